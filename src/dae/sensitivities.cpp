#include "dae/sensitivities.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.h"

namespace nngp::inline dae {
namespace {

// Past this many right-hand sides, factorising the exact Jacobian beats GMRES on each.
constexpr int kManyDirections = 20;
// Relative, and far below what a Gauss-Newton step or an interval could show.
constexpr double kSensitivityTolerance = 1e-7;
// The forcing term of the stages' linear solves. The iteration corrects what they leave.
constexpr double kStageSolveShare = 1e-4;
// The iteration contracts as that of the step itself, which converged in a quarter as many.
constexpr int kMostSensitivityIterations = 40;
// If it stalls, a relative change below this is still good enough.
constexpr double kUsableChange = 1e-3;

[[noreturn]] void fail_as_singular() {
  throw NumericalError(
      "the solution has no derivative by the unknowns, as its equations are singular");
}

}  // namespace

Sensitivities::Sensitivities(DaeSystem& system, ParameterDerivatives& derivatives)
    : system_(system),
      derivatives_(derivatives),
      ladder_(system, derivatives.directions() > kManyDirections) {}

arma::mat Sensitivities::of_steady(const arma::vec& state) {
  const arma::vec still = arma::zeros(state.n_elem);
  system_.linearise(0, state, still, Stabilisation::kKeep);
  ladder_.update(usable_scales(system_.norms(state)), 0);
  LinearSolver solver(system_, ladder_);
  arma::mat columns = -derivatives_.of_residual(0, state, still).t();
  if (!solver.factor(0) || !solver.solve(columns, {0, kSensitivityTolerance})) fail_as_singular();
  return columns.t();
}

std::unique_ptr<Jacobian> Sensitivities::jacobian_at(const StepPolynomial& step, double fraction,
                                                     const arma::vec& state) {
  system_.linearise(step.time_at(fraction), state, step.rate_at(fraction), Stabilisation::kKeep);
  return system_.jacobian();
}

// In the middle of the step, where it leaves the system linearised too.
void Sensitivities::factor(const StepPolynomial& step) {
  const arma::vec middle = step.at(0.5);
  std::unique_ptr<Jacobian> now = jacobian_at(step, 0.5, middle);
  if (std::abs(step.length - factored_length_) <= 1e-12 * step.length && now->equals(*factored_))
    return;
  factored_ = std::move(now);
  factored_length_ = step.length;
  ladder_.update(usable_scales(system_.norms(middle)), stage_solver_->real_shift(step.length));
  if (!stage_solver_->factor(step.length)) fail_as_singular();
}

// One simplified Newton iteration. Returns the largest relative change in any direction.
double Sensitivities::correct_stages(const std::vector<Stage>& stages, double length) {
  const arma::SizeMat shape = arma::size(values_[0]);
  arma::mat stacked(values_[0].n_elem, values_.size(), arma::fill::none);
  for (size_t k = 0; k < values_.size(); ++k) stacked.col(k) = arma::vectorise(values_[k]);
  const arma::mat rates = stage_solver_->rates(stacked, length);
  arma::mat residuals(arma::size(rates));
  for (size_t k = 0; k < stages.size(); ++k) {
    arma::mat residual = stages[k].forcing;
    stages[k].jacobian->add_products(values_[k + 1], arma::reshape(rates.col(k), shape), residual);
    residuals.col(k) = arma::vectorise(residual);
  }
  arma::mat changes;
  if (!stage_solver_->solve(residuals, shape.n_rows, {0, kStageSolveShare}, changes))
    fail_as_singular();
  arma::vec changed(shape.n_rows);
  arma::vec sizes(shape.n_rows);
  for (size_t k = 0; k < stages.size(); ++k) {
    const arma::mat change = arma::reshape(changes.col(k), shape);
    values_[k + 1] += change;
    changed += arma::sum(arma::abs(change), 1);
    sizes += arma::sum(arma::abs(values_[k + 1]), 1);
  }
  return max_abs(changed / (sizes + std::numeric_limits<double>::min()));
}

arma::mat& Sensitivities::next_start() {
  if (values_.empty()) values_.push_back(derivatives_.of_start());
  return values_.back();
}

const std::vector<arma::mat>& Sensitivities::of_step(const StepPolynomial& step) {
  if (!stage_solver_) stage_solver_.emplace(system_, ladder_, count_of(step.fractions) - 1);
  values_.assign(step.fractions.n_elem, arma::mat(next_start()));
  std::vector<Stage> stages;
  for (uword k = 1; k < step.fractions.n_elem; ++k) {
    const double fraction = step.fractions[k];
    const arma::vec state = step.values.col(k);
    stages.push_back(
        {jacobian_at(step, fraction, state),
         derivatives_.of_residual(step.time_at(fraction), state, step.rate_at(fraction))});
  }
  factor(step);
  // With one Jacobian throughout and direct solves, the first iteration is exact.
  const bool at_once =
      stage_solver_->is_direct() && std::ranges::all_of(stages, [&](const Stage& stage) {
        return stage.jacobian->equals(*factored_);
      });
  double change = kInfinity;
  for (int iteration = 0; iteration < kMostSensitivityIterations; ++iteration) {
    const double before = std::exchange(change, correct_stages(stages, step.length));
    // The error left is about change² / before. A change that grows again is rounding error.
    if (at_once || (iteration > 0 && (change * change <= kSensitivityTolerance * before ||
                                      (change >= before && change < kUsableChange))))
      return values_;
  }
  if (!(change < kUsableChange)) fail_as_singular();
  return values_;
}

}  // namespace nngp::inline dae
