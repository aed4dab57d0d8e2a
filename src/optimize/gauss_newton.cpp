#include "optimize/gauss_newton.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/linalg.h"
#include "base/process/time_limit.h"

namespace nngp::inline optimize {
namespace {

// In scales. A longer step than the last would leap over minima.
constexpr double kFirstRadius = 1;
constexpr double kLongestRadius = 2;
// Of the largest curvature: a direction with less is rounding error, or the solver's.
constexpr double kFlatShare = 1e-12;
// Of the gain that the linearisation promises.
constexpr double kPoorGain = 0.25;
constexpr double kGoodGain = 0.75;
// Steps this short, in scales, that still fail are lost in the noise of r.
constexpr double kShortestRadius = 1e-9;
constexpr int kMostRejections = 5;

// The least of ½ sᵀ G s + gᵀ s with ‖s‖ at most `radius`, by Levenberg and Marquardt's damping.
arma::vec damped_step(const arma::mat& gram, const arma::vec& slope, double radius) {
  const Eigensystem axes = symmetric_eigensystem(gram);
  if (!(axes.values.max() > 0)) return arma::zeros(slope.n_elem);
  const arma::vec pull = -axes.vectors.t() * slope;
  const arma::vec curvatures = arma::clamp(axes.values, 0, kInfinity);
  double damping = kFlatShare * axes.values.max();
  while (arma::norm(pull / (curvatures + damping)) > radius) damping *= std::numbers::sqrt2;
  return axes.vectors * (pull / (curvatures + damping));
}

}  // namespace

// An active-set method: the variable that first meets its bound is held there, and the others are
// found again.
arma::vec bounded_step(const Linearised& here, const arma::vec& x, const arma::vec& scales,
                       const Box& bounds, double radius) {
  const arma::mat jacobian = here.jacobian.each_row() % scales.t();
  const arma::mat gram = jacobian.t() * jacobian;
  const arma::vec slope = jacobian.t() * here.residuals;
  arma::uvec free =
      arma::find(((x <= bounds.lower && slope >= 0) || (x >= bounds.upper && slope <= 0)) == 0);
  arma::vec moved = x;
  while (!free.empty()) {
    moved(free) = x(free);
    const arma::vec step =
        scales(free) %
        damped_step(gram(free, free), (slope + gram * ((moved - x) / scales)).eval()(free), radius);
    moved(free) += step;
    const arma::vec beyond = arma::abs(moved - bounds.clamped(moved)).eval()(free);
    moved = bounds.clamped(moved);
    if (!(beyond.max() > 0)) break;
    free.shed_row(
        arma::vec(beyond / (arma::abs(step) + std::numeric_limits<double>::min())).index_max());
  }
  return moved - x;
}

GaussNewtonSummary gauss_newton(const LeastSquares& problem, arma::vec start,
                                const GaussNewtonOptions& options) {
  GaussNewtonSummary best{std::move(start)};
  std::optional<Linearised> here = problem.at(best.x);
  if (!here) return best;
  best.cost = here->cost();
  double radius = kFirstRadius;
  for (int evaluations = 1, rejections = 0; evaluations < options.max_evaluations && !out_of_time();
       ++evaluations) {
    const arma::vec scales = problem.scales(best.x);
    const auto promise_of = [&](const arma::vec& step) {
      return best.cost - Linearised{here->residuals + here->jacobian * step, {}}.cost();
    };
    const double enough = std::max(options.least_gain, options.least_share * best.cost);
    const arma::vec step = bounded_step(*here, best.x, scales, problem.bounds, radius);
    const double promised = promise_of(step);
    // A step that a bound cuts off may promise nothing where a shorter one would.
    if (std::abs(promised) <= enough || rejections == kMostRejections || radius < kShortestRadius) {
      best.converged = true;
      break;
    }
    std::optional<Linearised> there = promised > 0 ? problem.at(best.x + step) : std::nullopt;
    const double gain = there ? best.cost - there->cost() : -kInfinity;
    const double length = arma::norm(step / scales);
    if (!(gain > kPoorGain * std::abs(promised))) {
      radius = length / 3;
    } else if (gain > kGoodGain * promised) {
      radius = std::min(std::max(radius, 2 * length), kLongestRadius);
    }
    rejections = gain > 0 ? 0 : rejections + 1;
    if (gain > 0) {
      best = {best.x + step, there->cost()};
      here = std::move(there);
    }
  }
  return best;
}

}  // namespace nngp::inline optimize
