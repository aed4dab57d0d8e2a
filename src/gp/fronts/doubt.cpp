#include "gp/fronts/doubt.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/linalg.h"
#include "base/process/interrupt.h"
#include "base/process/parallel.h"
#include "base/random.h"

namespace nngp::inline gp {
namespace {

// A place that one draw in so many reaches still gets a band of a fifth of the jump.
constexpr int kFrontDraws = 96;
// A sweep has a step for each weight, and one for the steepness. A draw takes at least the first
// of these many sweeps, and the second of these many steps.
constexpr int kSweepsPerDraw = 2;
constexpr int kLeastStepsPerDraw = 24;
// A chain begins at a front that may touch a row. Each of these rounds recentres its directions.
constexpr int kBurnInRounds = 4;
constexpr int kDrawsPerRound = 3;
// A slice's bracket is up to this many times the scale of the directions, to reach other gaps.
constexpr double kWidestBracket = 64;
constexpr double kLogSteepnessBracket = 16;
// Each try halves the bracket on average, so by then the move is nothing.
constexpr int kMostFrontShrinks = 40;
// A mean that is this many std from its value at σ = ±1 has reached it.
constexpr double kSaturatedStds = 1e-3;
// A row has placed the front if it is within so many std of it. The nearest get chains of their
// own.
constexpr double kPlacingStds = 4;
constexpr uword kMostPlacingRows = 48;
constexpr int kLeftOutDraws = 12;

arma::vec unit_steepness(const arma::vec& weights) {
  return weights / arma::norm(weights.tail(weights.n_elem - 1));
}

}  // namespace

// Hit-and-run slice sampling of a shape c and a steepness s, with w = s c / |c'|. c moves on a
// plane c·c₀ = 1, where the direction of Gaussian weights has the density (cᵀPc)^(-p/2).
class FrontDoubt::Chain {
 public:
  // The row `skipped`, if there is one of that number, is left out.
  Chain(const FrontDoubt& doubt, const arma::vec& weights, Random random, uword skipped)
      : doubt_(doubt),
        random_(random),
        skipped_(skipped),
        shape_(unit_steepness(weights)),
        log_steepness_(std::log(arma::norm(weights) / arma::norm(shape_))) {
    recentre(shape_);
  }

  arma::mat run(int count) {
    const int terms = count_of(shape_);
    arma::mat draws(terms, count);
    for (int draw = 0; draw < count; ++draw) {
      throw_if_interrupted();
      for (int steps = 0; steps < std::max(kSweepsPerDraw * terms, kLeastStepsPerDraw);
           steps += terms) {
        for (int step = 0; step < terms; ++step) move_shape();
        move_steepness();
      }
      draws.col(draw) = std::exp(log_steepness_) * unit_steepness(shape_);
    }
    return draws;
  }

  // The directions get the precision that the rows give near `centre`: Fisher's information from
  // those on the front, and 1 / distance² from those that bound it (Dikin's ellipsoid).
  void recentre(const arma::vec& centre) {
    const arma::vec middle = unit_steepness(centre);
    const double steepness = std::exp(log_steepness_);
    const arma::vec distances = doubt_.terms_ * middle;
    const arma::vec slopes = steepness * (1 - arma::square(sides_at(steepness * distances))) %
                             (doubt_.means_.col(2) - doubt_.means_.col(0)) /
                             (2 * doubt_.stds_.col(1));
    arma::vec strengths =
        arma::square(slopes) + 1 / (arma::square(distances) + 1 / (steepness * steepness));
    if (skipped_ < strengths.n_elem) strengths[skipped_] = 0;
    const arma::mat precision =
        doubt_.terms_.t() * (doubt_.terms_.each_col() % strengths) +
        arma::diagmat(count_of(middle) / arma::dot(middle, doubt_.precisions_ % middle) *
                      doubt_.precisions_);
    const Eigensystem axes = symmetric_eigensystem(precision);
    const arma::vec normal = middle / arma::dot(middle, middle);
    // Scaling c changes nothing, so a direction loses its part along c₀.
    directions_ =
        axes.vectors *
        arma::diagmat(1 / arma::sqrt(arma::clamp(axes.values, arma::datum::eps * axes.values.max(),
                                                 kInfinity)));
    directions_ -= middle * (normal.t() * directions_);
    shape_ /= arma::dot(shape_, normal);
    levels_ = doubt_.terms_ * shape_;
    cost_ = cost(shape_, levels_, log_steepness_);
  }

 private:
  [[nodiscard]] double cost(const arma::vec& shape, const arma::vec& levels,
                            double log_steepness) const {
    // With every row on one side it would be no front.
    if (levels.min() > 0 || levels.max() < 0) return kInfinity;
    const double factor = std::exp(log_steepness) / arma::norm(shape.tail(shape.n_elem - 1));
    double total = count_of(shape) * std::log(arma::dot(shape, doubt_.precisions_ % shape)) / 2;
    for (uword row = 0; row < levels.n_elem; ++row) {
      const double level = factor * levels[row];
      if (row == skipped_) continue;
      total += std::abs(level) > doubt_.saturated_level_
                   ? doubt_.end_costs_.at(row, level > 0 ? 1 : 0)
                   : doubt_.row_cost(row, std::tanh(level));
    }
    return total;
  }

  // A step t of the slice sampler (Neal 2003) from 0, shrinking a bracket of this width.
  template <class Cost>
  double slice_step(double width, const Cost& cost_at) {
    const double ceiling = cost_ - std::log(random_.uniform());
    double lowest = -width * random_.uniform();
    double highest = lowest + width;
    for (int shrink = 0; shrink < kMostFrontShrinks; ++shrink) {
      const double t = std::lerp(lowest, highest, random_.uniform());
      if (const double there = cost_at(t); there < ceiling) {
        cost_ = there;
        return t;
      }
      (t < 0 ? lowest : highest) = t;
    }
    return 0;
  }

  void move_shape() {
    const arma::vec direction = directions_ * random_.normals(shape_.n_elem);
    const arma::vec change = doubt_.terms_ * direction;
    const double t = slice_step(std::pow(kWidestBracket, random_.uniform()), [&](double tried) {
      return cost(shape_ + tried * direction, levels_ + tried * change, log_steepness_);
    });
    shape_ += t * direction;
    levels_ += t * change;
  }

  void move_steepness() {
    log_steepness_ += slice_step(kLogSteepnessBracket, [&](double tried) {
      const double steepness = std::exp(log_steepness_ + tried);
      return steepness < kLeastSteepness || steepness > kGreatestSteepness
                 ? kInfinity
                 : cost(shape_, levels_, log_steepness_ + tried);
    });
  }

  const FrontDoubt& doubt_;
  Random random_;
  uword skipped_;
  arma::vec shape_;
  double log_steepness_;
  arma::vec levels_;  // of the shape
  double cost_ = 0;
  arma::mat directions_;
};

// With Q = K⁻¹, α = Q y, k the covariances of a moved row i and v = Q k, the other rows give it the
// mean kᵀα - vᵢ αᵢ / Qᵢᵢ, and explain kᵀv - vᵢ² / Qᵢᵢ of its variance.
FrontDoubt::FrontDoubt(const Dataset& data, const Posterior& posterior, int axis,
                       const Front& front, const arma::mat& points)
    : terms_(front.terms(points)),
      weights_(front.weights),
      precisions_(front.precisions()),
      values_(data.values),
      value_scale_(data.scaling.value_scale),
      sides_(data.blocks[0].points.row(axis).t()),
      means_(data.size(), 3),
      stds_(data.size(), 3),
      end_costs_(data.size(), 2) {
  const PosteriorState& state = posterior.state();
  arma::mat inverse = arma::trimatl(posterior.factor());
  invert_triangle(inverse);
  const arma::vec variances = 1 / arma::sum(arma::square(inverse)).t();
  const arma::vec residuals = state.weights % variances;
  means_.col(1) = values_ - residuals;
  stds_.col(1) = arma::sqrt(variances);
  for (const uword end : {0, 1}) {
    const double side = end == 0 ? -1 : 1;
    arma::mat moved = data.blocks[0].points.each_col() % data.scaling.scale;
    moved.each_col() += data.scaling.offset;
    moved.row(axis).fill(side);
    arma::mat cross = posterior.to_rows(moved);
    const arma::vec means = cross.t() * state.weights;
    solve_triangle(posterior.factor(), cross);
    const arma::vec own = arma::sum(inverse % cross).t();
    const arma::vec prior = posterior.prior_variance(moved);
    means_.col(2 * end) = means - own % residuals;
    stds_.col(2 * end) = arma::sqrt(
        arma::abs(prior - arma::sum(arma::square(cross)).t() + arma::square(own) % variances) +
        state.noise + std::max(state.jitter, arma::datum::eps) * prior);
    for (uword row = 0; row < values_.n_elem; ++row) end_costs_(row, end) = row_cost(row, side);
  }
  // 1 - tanh u < 2 exp(-2u)
  saturated_level_ =
      std::log(1 + max_abs((means_.col(2) - means_.col(0)) / stds_.col(1)) / kSaturatedStds) / 2;
  if (!end_costs_.is_finite())
    throw NumericalError("the likelihood of a front's place is not finite");
}

FrontDoubt::Predicted FrontDoubt::predicted(uword row, double side) const {
  const double own = sides_[row];
  const uword end = side > own ? 2 : 0;
  const double share = side == own ? 0 : (side - own) / ((side > own ? 1 : -1) - own);
  return {means_.at(row, 1) + share * (means_.at(row, end) - means_.at(row, 1)),
          stds_.at(row, 1) + share * (stds_.at(row, end) - stds_.at(row, 1))};
}

double FrontDoubt::row_cost(uword row, double side) const {
  const auto [mean, std] = predicted(row, side);
  const double z = (values_[row] - mean) / std;
  return z * z / 2 + std::log(std);
}

arma::mat FrontDoubt::draws(std::uint64_t seed, int index) const {
  Chain chain(*this, weights_, Random(seed, Stream::kFronts, index), values_.n_elem);
  for (int round = 0; round < kBurnInRounds; ++round)
    chain.recentre(arma::sum(arma::normalise(chain.run(kDrawsPerRound)), 1));
  return chain.run(kFrontDraws);
}

FrontDoubt::LeftOut FrontDoubt::left_out(const arma::mat& draws, std::uint64_t seed,
                                         int index) const {
  const arma::mat shapes = arma::normalise(draws);
  const arma::mat distances = terms_ * shapes;
  const arma::vec stds_away =
      arma::abs(arma::mean(distances, 1)) / (arma::stddev(distances, 0, 1) + arma::datum::eps);
  const uword count = std::min(kMostPlacingRows, arma::accu(stds_away < kPlacingStds));
  LeftOut result{arma::uvec(arma::stable_sort_index(stds_away)).head(count), arma::vec(count),
                 arma::vec(count)};
  parallel_for(static_cast<int>(count), [&](int k) {
    const uword row = result.rows[k];
    Chain chain(*this, draws.col(k),
                Random(seed, Stream::kFronts, -1 - k - static_cast<int>(kMostPlacingRows) * index),
                row);
    chain.recentre(arma::sum(shapes, 1));
    arma::vec shifts = sides_at((terms_.row(row) * chain.run(kLeftOutDraws)).t());
    shifts.transform(
        [&](double side) { return value_scale_ * (predicted(row, side).mean - means_(row, 1)); });
    result.shifts[k] = mean_of(shifts);
    result.variances[k] = std::pow(spread_of(shifts), 2);
  });
  return result;
}

}  // namespace nngp::inline gp
