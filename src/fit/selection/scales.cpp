#include "fit/selection/scales.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline fit {
namespace {

// Less is the skewness of any smooth function's values, and a logarithm would not straighten it.
constexpr double kLeastSkewness = 0.5;
// Counts whose least is above this share of their greatest have nearly constant Poisson noise.
constexpr double kLeastCountShare = 0.1;
// Many a quantity lies between 0 and 100. Only one that reaches this share of 100 is a percentage.
constexpr double kReachOfLimit = 0.95;
// Over less than a decade and a half, a kernel bends itself to a logarithm at little cost.
constexpr double kLeastSpan = 30;
// Of the least value: a prediction may go three decades below the rows.
constexpr double kLogFloor = 1e-3;

double skewness_of(const arma::vec& values) {
  return mean_of(arma::pow((values - mean_of(values)) / spread_of(values), 3));
}

bool is_evener_in_logarithms(const arma::vec& values) {
  const double skewness = skewness_of(values);
  return skewness > kLeastSkewness && std::abs(skewness_of(arma::log(values))) < skewness;
}

bool is_promising(const Transform& transform, const arma::vec& values) {
  if (transform.kind == Transform::Kind::kLog) return is_evener_in_logarithms(values);
  // It is for counts, and for amounts whose zeros have no logarithm.
  if (transform.kind == Transform::Kind::kSqrt)
    return (arma::all(values == arma::round(values)) &&
            values.min() < kLeastCountShare * values.max()) ||
           (values.min() == 0 && skewness_of(values) > kLeastSkewness);
  return values.max() > kReachOfLimit * transform.upper;
}

}  // namespace

std::vector<Transform> promising_transforms(const arma::vec& values, const arma::vec& fitted) {
  std::vector<Transform> all;
  for (const auto kind : {Transform::Kind::kLog, Transform::Kind::kLogit, Transform::Kind::kSqrt}) {
    const Transform transform = Transform::of(kind, values);
    if (transform.takes(values.min()) && transform.takes(values.max()) &&
        is_promising(transform, fitted))
      all.push_back(transform);
  }
  return all;
}

std::vector<int> inputs_over_decades(const Problem& problem, const arma::mat& points,
                                     const Box& box) {
  std::vector<int> axes;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    if (!is_category(problem.kinds, axis) && !holds_dates(problem.dates, axis) &&
        box.lower[axis] > 0 && box.upper[axis] > kLeastSpan * box.lower[axis] &&
        is_evener_in_logarithms(points.row(axis).t()))
      axes.push_back(axis);
  }
  return axes;
}

std::vector<LogInput> log_inputs_of(const std::vector<int>& axes, const Box& box) {
  std::vector<LogInput> inputs;
  inputs.reserve(axes.size());
  for (const int axis : axes) inputs.push_back({axis, kLogFloor * box.lower[axis]});
  return inputs;
}

}  // namespace nngp::inline fit
