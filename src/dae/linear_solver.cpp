#include "dae/linear_solver.h"

#include <algorithm>
#include <cmath>

#include "base/columns.h"
#include "base/process/interrupt.h"
#include "base/random.h"
#include "dae/gmres.h"

namespace nngp::inline dae {
namespace {

// GMRES always reduces the residual by this, so that a small correction is not taken for none.
constexpr double kLeastReduction = 0.02;
// A shorter step is less stiff, so a rung is tried again once the shift has grown by this.
constexpr double kShiftForRetrial = 2;
// A forecast is good to about this factor, and the rung in use gets the benefit of the doubt.
constexpr double kForecastRatio = 1.5;
// A rung keeps the savings of no more than this many solves, or it would be slow to notice a
// change.
constexpr double kSolvesOfCredit = 5;
// The modes of a step share a rung's setup.
constexpr double kSolversSharing = 3;
// GMRES speeds up as it goes, so its rate is extrapolated to no more than this many times its
// length.
constexpr double kMostExtrapolation = 3;
// The projection on one vector of the basis, for each unknown.
constexpr double kProjectionOperations = 1.2;

}  // namespace

LinearSolver::LinearSolver(const DaeSystem& system, PreconditionerLadder& ladder, int parts)
    : system_(system), ladder_(ladder), parts_(parts), rungs_(ladder.size()) {}

bool LinearSolver::factor(Complex shift) {
  throw_if_interrupted();
  shift_ = shift;
  return stand_on(0);
}

// On the first rung from this one on that has not been given up, and is regular.
bool LinearSolver::stand_on(int first) {
  for (rung_ = first; rung_ < ladder_.size(); ++rung_) {
    Rung& own = rungs_[rung_];
    if (has_rival() && std::abs(shift_) <= kShiftForRetrial * own.given_up_at) continue;
    if (const Preconditioner* preconditioner = ladder_.prepared(rung_, counts_.operations)) {
      if (!own.inverse) own.inverse = preconditioner->inverse(parts_);
      const bool regular = own.inverse->factor(shift_);
      cost_ = own.inverse->cost();
      ++counts_.factorisations;
      counts_.operations += parts_ * cost_.factor + system_.operations();
      if (regular && has_rival()) {
        const Forecast& rival = ladder_.forecast(rung_ + 1);
        own.credit = own.credit.value_or(rival.setup / kSolversSharing) +
                     parts_ * std::max(rival.cost.factor - cost_.factor, 0.0);
      }
      if (regular) return true;
    }
    own.given_up_at = std::abs(shift_);
  }
  rung_ = ladder_.size() - 1;
  return false;
}

bool LinearSolver::solve(arma::mat& b, LinearTolerance tolerance) {
  if (!all_finite(b)) return false;
  while (has_rival()) {
    const arma::mat right = b;
    if (solve_on_rung(b, tolerance)) return true;
    b = right;
    rungs_[rung_].given_up_at = std::abs(shift_);
    rungs_[rung_].credit = 0;
    if (!stand_on(rung_ + 1)) return false;
  }
  return rungs_[rung_].inverse && solve_on_rung(b, tolerance);
}

bool LinearSolver::solve_on_rung(arma::mat& b, LinearTolerance tolerance) {
  rungs_[rung_].inverse->solve(b);
  counts_.operations += cost_.solve * static_cast<double>(b.n_cols);
  if (!all_finite(b)) return false;
  for (uword first = 0; first < b.n_cols && !is_direct(); first += parts_) {
    arma::mat vector = columns_of(b, first, parts_);
    if (!iterate(vector, tolerance)) return false;
  }
  return true;
}

// Each iteration has a product, a solve, and a projection on the basis so far.
double LinearSolver::work_of(double iterations, double solve) const {
  return parts_ * iterations *
         (system_.operations() + solve + kProjectionOperations * system_.size() * iterations / 2);
}

// Preconditioned from the left, so the residual is in the units of the solution. x comes in as the
// preconditioned right-hand side.
bool LinearSolver::iterate(arma::mat& x, LinearTolerance tolerance) {
  arma::mat scaled = x;
  apply_to_columns(Elementwise::kDivide, scaled, ladder_.scales());
  const double norm = euclidean_norm(scaled.memptr(), count_of(scaled));
  const double root = std::sqrt(static_cast<double>(x.n_rows));
  const double enough = tolerance.absolute * root;
  // With a shift, a correction that looks negligible is so: see Preconditioner.
  if (norm == 0 || (shift_ != 0.0 && std::isfinite(enough) && norm <= 2 * enough)) return true;

  GmresStop stop{[&](double size) {
    return std::clamp(std::max(enough, tolerance.quadratic * size * size / root),
                      tolerance.relative * size,
                      std::max(tolerance.relative, kLeastReduction) * size);
  }};
  const double digits = std::log10(norm / stop.goal(norm));
  const Forecast rival = has_rival() ? ladder_.forecast(rung_ + 1) : Forecast();
  const double rival_work =
      kForecastRatio * (work_of(std::ceil(rival.iterations_per_digit * digits), rival.cost.solve) +
                        parts_ * rival.cost.solve) -
      parts_ * cost_.solve;
  std::optional<double>& credit = rungs_[rung_].credit;
  if (has_rival()) {
    stop.persists = [&](int iterations, double residual) {
      const double stretch = std::min(digits / std::log10(norm / residual), kMostExtrapolation);
      return iterations == 0 || work_of(std::max(stretch, 1.0) * iterations, cost_.solve) <=
                                    credit.value_or(0) + rival_work;
    };
  }
  const auto apply = [&](arma::mat v) {
    apply_to_columns(Elementwise::kMultiply, v, ladder_.scales());
    arma::mat product = system_.apply(shift_, v);
    rungs_[rung_].inverse->solve(product);
    apply_to_columns(Elementwise::kDivide, product, ladder_.scales());
    return product;
  };
  const GmresSummary summary = gmres(apply, scaled, stop);
  const double work = work_of(summary.iterations, cost_.solve);
  counts_.gmres_iterations += summary.iterations;

  counts_.operations += work;
  credit = std::min(
      credit.value_or(0) + rival_work - work,
      rival.setup / kSolversSharing + parts_ * rival.cost.factor + kSolvesOfCredit * rival_work);
  apply_to_columns(Elementwise::kMultiply, scaled, ladder_.scales());
  x = scaled;
  return summary.converged;
}

arma::vec rounding_noise(const DaeSystem& system, LinearSolver& solver, const arma::vec& state,
                         double shift) {
  constexpr double kRoughly = 0.2;  // one sample is no better than this
  // They repeat after a prime number of rows, so not in step with a grid's lines.
  static const arma::vec draws = [] {
    Random random(0, Stream::kNoise);
    arma::vec all(8191);
    for (double& draw : all) draw = (2 * random.uniform() - 1) * arma::datum::eps;
    return all;
  }();
  arma::vec change = system.magnitudes(shift, state);
  for (int first = 0; first < count_of(change); first += count_of(draws))
    elementwise(Elementwise::kMultiply, &change[first], draws.memptr(), &change[first],
                std::min(count_of(draws), count_of(change) - first));
  if (!solver.solve(change, {kInfinity, kRoughly})) change.zeros();
  return system.nodal_norms(change) + arma::datum::eps * system.nodal_norms(state);
}

}  // namespace nngp::inline dae
