#include "gp/fronts/scores.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"
#include "gp/fronts/variables.h"
#include "optimize/minimize.h"

namespace nngp::inline gp {
namespace {

// A polish only has to find the basin for the exact training. Each leg rescales the variables.
constexpr int kPolishLegs = 3;
constexpr int kPolishEvaluations = 25;
constexpr int kPolishEvaluationsPerTerm = 2;
constexpr double kPolishedGain = 0.1;
// The level at the two rows beside a jump: σ is 0.96 there, and still has a slope.
constexpr double kLevelBesideJump = 2;

}  // namespace

FrontScores::FrontScores(const Dataset& data, const Posterior& posterior, arma::mat points)
    : points_(std::move(points)),
      precision_(posterior.factor()),
      weights_(posterior.state().weights),
      misfit_(arma::dot(weights_, data.values)),
      ridge_(1 / arma::var(data.values)),
      count_(data.size()) {
  invert_from_cholesky(precision_);
  precision_ = arma::symmatl(precision_);
  include(arma::ones(data.size()));
}

FrontScores::FrontScores(const arma::mat& jacobian, const arma::vec& values, arma::mat points)
    : points_(std::move(points)),
      precision_(jacobian.t() * jacobian),
      weights_(jacobian.t() * values),
      misfit_(arma::dot(values, values)),
      ridge_(1),
      count_(count_of(values)) {}

void FrontScores::include(const arma::vec& sides) {
  const arma::vec image = precision_ * sides;
  const double norm = std::max(arma::dot(image, sides), 0.0) + ridge_;
  const double projection = arma::dot(sides, weights_);
  precision_ -= image * (image / norm).t();
  weights_ -= projection / norm * image;
  misfit_ *= std::exp(-2 * gain_of(projection, norm) / count_);
}

double FrontScores::gain_of(double projection, double norm) const {
  const double share = std::min(projection * projection / (norm * misfit_), 1 - arma::datum::eps);
  return -count_ * std::log1p(-share) / 2;
}

// σ begins at 1 everywhere, and turns to -1 row by row.
ScoredFront FrontScores::at_best_level(Front front) const {
  const arma::vec levels = front.levels(points_);
  const arma::uvec order = arma::stable_sort_index(levels);
  arma::vec image = arma::sum(precision_, 1);
  double norm = arma::accu(image);
  double projection = arma::accu(weights_);
  double best = -kInfinity;
  Range gap{};
  for (int k = 0; k + kLeastRowsBeside < count_of(order); ++k) {
    const uword row = order[k];
    norm += 4 * (precision_(row, row) - image[row]);
    image -= 2 * precision_.col(row);
    projection -= 2 * weights_[row];
    const double gain = gain_of(projection, std::max(norm, 0.0) + ridge_);
    if (k + 1 < kLeastRowsBeside || !(gain > best) || levels[row] == levels[order[k + 1]]) continue;
    best = gain;
    gap = {levels[row], levels[order[k + 1]]};
  }
  if (best == -kInfinity) return {std::move(front)};
  front.weights[0] -= (gap.lower + gap.upper) / 2;
  const double steepness = front.steepness() * 2 * kLevelBesideJump / (gap.upper - gap.lower);
  return {front.with_steepness(std::clamp(steepness, kLeastSteepness, kGreatestSteepness)), best};
}

ScoredFront FrontScores::polished(Front front) const {
  ScoredFront best{std::move(front)};
  for (int leg = 0; leg < kPolishLegs; ++leg) {
    const FrontVariables variables(best.front, points_);
    const Objective loss = [&](const arma::vec& x, arma::vec& gradient) {
      const arma::vec sides = variables.sides(x);
      const arma::vec image = precision_ * sides;
      const double norm = std::max(arma::dot(image, sides), 0.0) + ridge_;
      const double projection = arma::dot(sides, weights_);
      const double gain = gain_of(projection, norm);
      const double height = projection / norm;
      const double variance_left = misfit_ * std::exp(-2 * gain / count_) / count_;
      gradient = variables.gradient(x, sides, height / variance_left * (height * image - weights_));
      return variables.prior_cost(x) - gain;
    };
    const Minimum minimum = minimize(
        loss, variables.start(), variables.bounds(),
        {.method = Method::kLbfgs,
         .max_evaluations = kPolishEvaluations + kPolishEvaluationsPerTerm * variables.size(),
         .value_tolerance = kPolishedGain});
    if (minimum.stop == Stop::kFailed) break;
    best = {variables.front_at(minimum.x), -minimum.value};
    if (minimum.stop != Stop::kBudget) break;
  }
  return best;
}

}  // namespace nngp::inline gp
