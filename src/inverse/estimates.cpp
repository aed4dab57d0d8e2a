#include "inverse/estimates.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "base/distributions.h"
#include "base/linalg.h"
#include "base/random.h"
#include "geometry/designs.h"

namespace nngp::inline inverse {
namespace {

// Of a function's file, by the number of its axes: as for the default test points.
constexpr std::array<int, 4> kFunctionPointsPerAxis{0, 201, 41, 13};
// Each is a solve, and a grid of values in the model's file.
constexpr uword kLeadingDirections = 104;
constexpr uword kMergedDirections = 24;
// Of the largest variance. A direction with less adds nothing to any band.
constexpr double kNegligibleDirection = 1e-8;

ConstantEstimate constant_estimate(const Parameter& constant, const Variables& variables,
                                   const Inferred& inferred) {
  const int at = constant.first;
  const double std = std::sqrt(std::max(inferred.covariance(at, at), 0.0));
  const auto value_at = [&](double stds) {
    arma::vec z = inferred.z;
    z[at] =
        std::clamp(z[at] + stds * std, variables.bounds().lower[at], variables.bounds().upper[at]);
    return variables.values(z)[at];
  };
  return {constant.name,
          value_at(0),
          std * variables.slopes(inferred.z)[at],
          value_at(-inferred.reach[at]),
          value_at(inferred.reach[at]),
          constant.exact ? constant.exact->node().number : kNan};
}

// ν s² / σ² is χ² with ν degrees of freedom.
ConstantEstimate noise_estimate(const std::string& quantity, double level, double freedom) {
  return {"noise_" + quantity, level, level / std::sqrt(2 * freedom),
          level / std::sqrt(fisher_quantile(0.025, freedom, kInfinity)),
          level / std::sqrt(fisher_quantile(0.975, freedom, kInfinity))};
}

FunctionEstimate function_estimate(const Problem& problem, const Parameter& function,
                                   const Inferred& inferred) {
  const Box region = problem.region();
  const arma::uvec axes = arma::conv_to<arma::uvec>::from(function.axes);
  FunctionEstimate estimate{function.name,
                            {},
                            {},
                            Box{region.lower(axes), region.upper(axes)}.from_unit(
                                even_grid(count_of(axes), kFunctionPointsPerAxis.at(axes.n_elem)))};
  for (const int axis : function.axes) estimate.axes.push_back(problem.coordinate_name(axis));
  if (problem.space.shape &&
      static_cast<int>(arma::accu(axes < static_cast<uword>(problem.space.shaped()))) ==
          problem.space.shaped()) {
    const arma::mat in_order = estimate.points.rows(arma::sort_index(axes));
    estimate.points = estimate.points.cols(problem.space.inside(in_order)).eval();
  }
  arma::mat points(region.dimension(), estimate.points.n_cols);
  points.rows(axes) = estimate.points;
  // The spline's ripples at a jump give way to the jump itself, and the band spans that change.
  // Where the draws' σ is not ±1, the truth is on the upper side with chance (1 + σ) / 2.
  arma::vec ripples(function.size());
  arma::vec means(points.n_cols);
  arma::vec variances(points.n_cols);
  for (const auto& [found, front, weights, half_height] : inferred.fronts) {
    if (found.unknown != function.name || !found.is_jump) continue;
    const arma::vec sides = mean_sides(front, points);
    ripples += half_height * weights;
    means += half_height * sides;
    variances += half_height * half_height * (1 - arma::square(sides));
  }
  for (uword i = 0; i < means.n_elem; ++i) {
    std::vector<uword> entries;
    std::vector<double> weights;
    function.table().for_weights(estimate.points.colptr(i), [&](uword index, double weight) {
      entries.push_back(function.first + index);
      weights.push_back(weight);
    });
    const arma::uvec own(entries);
    const arma::vec w(weights);
    const double change = means[i] - arma::dot(w, ripples(own - function.first));
    means[i] = arma::dot(w, inferred.z(own)) + change;
    variances[i] += arma::dot(w, inferred.covariance(own, own) * w) + change * change / 4;
  }
  const arma::vec stds = arma::sqrt(arma::clamp(variances, 0, kInfinity));
  estimate.mean = function.link_at(points, means);
  estimate.lower = function.link_at(points, means - 2 * stds);
  estimate.upper = function.link_at(points, means + 2 * stds);
  if (function.exact) estimate.exact = function.exact->evaluate(points);
  return estimate;
}

}  // namespace

Inference describe_posterior(const Problem& problem, const Data& data, const Variables& variables,
                             const Inferred& inferred) {
  Inference inference;
  std::vector<uword> constants;
  for (const Parameter& unknown : problem.unknowns) {
    if (unknown.is_function()) {
      inference.functions.push_back(function_estimate(problem, unknown, inferred));
      inference.functions.back().kernel = inferred.function_kernels[inference.functions.size() - 1];
    } else {
      inference.constants.push_back(constant_estimate(unknown, variables, inferred));
      constants.push_back(unknown.first);
    }
  }
  const arma::mat covariance = inferred.covariance(arma::uvec(constants), arma::uvec(constants));
  const arma::vec stds = arma::sqrt(covariance.diag());
  inference.correlations = arma::clamp(covariance / (stds * stds.t()), -1, 1);
  inference.correlations.diag().ones();
  for (int group = 0; group < data.count(); ++group) {
    if (data.is_learned(group))
      inference.noise_levels.push_back(
          noise_estimate(problem.measurables()[data.groups()[group].quantity],
                         inferred.levels[group], std::max(inferred.freedoms[group], 1.0)));
  }
  inference.fitted = inferred.solution->fitted();
  inference.noise = data.noise(inferred.levels);
  return inference;
}

arma::mat uncertain_directions(const Variables& variables, const Inferred& inferred,
                               std::uint64_t seed) {
  // Each value counts alike, whatever its unit, but a constant as much as a whole function.
  arma::vec units = arma::sqrt(
      arma::clamp(inferred.covariance.diag(), std::numeric_limits<double>::min(), kInfinity));
  for (const Parameter* constant : variables.constants())
    units[constant->first] /= std::sqrt(variables.size());
  const Eigensystem axes = symmetric_eigensystem(inferred.covariance / (units * units.t()));
  const bool few = axes.values.n_elem <= kLeadingDirections;
  const arma::uvec kept =
      arma::find(axes.values > (few && count_of(variables.constants()) == variables.size()
                                    ? 0
                                    : kNegligibleDirection * axes.values.max()));
  arma::mat directions =
      arma::fliplr(axes.vectors.cols(kept) * arma::diagmat(arma::sqrt(axes.values(kept))));
  if (directions.n_cols > kLeadingDirections + kMergedDirections) {
    const arma::mat rest = directions.tail_cols(directions.n_cols - kLeadingDirections);
    const arma::mat mixing =
        arma::sign(Random(seed, Stream::kUnknowns, 1).normals(rest.n_cols, kMergedDirections)) /
        std::sqrt(kMergedDirections);
    directions = arma::join_rows(directions.head_cols(kLeadingDirections), rest * mixing);
  }
  return std::max(inferred.reach.max() / 2, 1.0) *
         (directions.each_col() % (units % variables.slopes(inferred.z)));
}

}  // namespace nngp::inline inverse
