#include "gp/fronts/training.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/error.h"
#include "gp/fronts/variables.h"
#include "gp/search_space.h"
#include "optimize/minimize.h"

namespace nngp::inline gp {
namespace {

// As a front sharpens, its variables lose their scale, so the search begins anew this often.
constexpr int kEvaluationsPerLeg = 40;
// In log evidence: too little to change a choice between models.
constexpr double kSettledGain = 0.05;
constexpr double kWorthAnotherLeg = 0.5;

// The variables are those of the SearchSpace, and then each front's.
class JointSearch {
 public:
  JointSearch(Dataset& data, const arma::mat& points, TrainedFronts& best)
      : data_(data), space_(data), likelihood_(data), best_(best) {
    space_.match_steps(best.theta);
    start_ = space_.from_theta(best.theta);
    bounds_ = space_.bounds();
    for (const Front& front : best.fronts) {
      const FrontVariables& own = fronts_.emplace_back(front, points);
      spans_.emplace_back(start_.n_elem, start_.n_elem + own.size() - 1);
      start_ = arma::join_cols(start_, own.start());
      bounds_ = {arma::join_cols(bounds_.lower, own.bounds().lower),
                 arma::join_cols(bounds_.upper, own.bounds().upper)};
    }
  }

  // Returns what it gained.
  double run(int evaluations) {
    const Minimum minimum = minimize(
        [&](const arma::vec& x, arma::vec& gradient) { return cost(x, gradient); }, start_, bounds_,
        {.method = Method::kLbfgs,
         .max_evaluations = evaluations,
         .value_tolerance = kSettledGain});
    if (minimum.stop == Stop::kFailed)
      throw NumericalError("the fronts cannot be trained: {}", minimum.failure);
    return first_ - lowest_;
  }

 private:
  double cost(const arma::vec& x, arma::vec& gradient) {
    arma::mat sides(data_.size(), fronts_.size());
    for (size_t k = 0; k < fronts_.size(); ++k) sides.col(k) = fronts_[k].sides(x(spans_[k]));
    if (!fronts_.empty()) data_.blocks[0].points.tail_rows(fronts_.size()) = sides.t();
    data_.rows = PackedRows(data_.blocks);
    const arma::vec point = x.head(data_.parameters.size());
    arma::vec by_point;
    arma::mat by_sides(arma::size(sides));
    const Evidence evidence =
        likelihood_.evaluate(space_.to_theta(point), space_.amplitude(), &by_point, &by_sides);
    space_.pull_back(by_point);
    gradient.head(point.n_elem) = by_point;
    double total = evidence.nlml;
    for (size_t k = 0; k < fronts_.size(); ++k) {
      total += fronts_[k].prior_cost(x(spans_[k]));
      gradient(spans_[k]) = fronts_[k].gradient(x(spans_[k]), sides.col(k), by_sides.col(k));
    }
    if (lowest_ == kInfinity) first_ = total;
    if (total < lowest_) {
      lowest_ = total;
      best_.theta = space_.to_theta(point, evidence.rescaled_by);
      best_.nlml = data_.user_nlml(evidence.nlml);
      for (size_t k = 0; k < fronts_.size(); ++k)
        best_.fronts[k] = fronts_[k].front_at(x(spans_[k]));
    }
    return total;
  }

  Dataset& data_;
  SearchSpace space_;
  Likelihood likelihood_;
  TrainedFronts& best_;
  std::vector<FrontVariables> fronts_;
  std::vector<arma::span> spans_;
  arma::vec start_;
  Box bounds_;
  double first_ = kInfinity;
  double lowest_ = kInfinity;
};

}  // namespace

TrainedFronts train_fronts(Dataset data, const arma::mat& points, TrainedFronts start,
                           int max_evaluations) {
  for (int left = std::max(max_evaluations, 1); left > 0; left -= kEvaluationsPerLeg) {
    if (JointSearch(data, points, start).run(std::min(left, kEvaluationsPerLeg)) < kWorthAnotherLeg)
      break;
  }
  return start;
}

}  // namespace nngp::inline gp
