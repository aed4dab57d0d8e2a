#include "adapt/continuation.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/error.h"
#include "base/process/progress.h"
#include "base/process/time_limit.h"
#include "geometry/designs.h"
#include "stencil/solve/states.h"

namespace nngp::inline adapt {
namespace {

// The solves on the way need only show each layer. One whose local error stays above the second
// does not.
constexpr double kPathTolerance = 8e-3;
constexpr double kUnresolvedPathError = 0.03;
// A thin layer counts for little in an L2 error, and a failure on points that miss it says nothing.
// So each failure divides the tolerance by the first of these, down to the second, which is near
// rounding. On a line, where points cost little, it starts there.
constexpr double kPathTightening = 3;
constexpr double kLeastPathTolerance = 1e-12;
// Newton's method keeps this looser tolerance. A field's scale includes its rounding noise divided
// by Newton's tolerance, so a tighter one would hide the local error.
constexpr double kPathNewtonTolerance = 1e-6;
// On a line the points for a step aim at this share of it for the last solution, since its layers
// will thin.
constexpr double kAnticipation = 0.1;
// A layer's width goes with μ at most, and points are refined threefold at a time, so μ is divided
// by the first of these, and by up to the second while that works. Below the third, the branch has
// ended.
constexpr double kFirstFactor = 4;
constexpr double kLargestFactor = 10;
constexpr double kLeastFactor = 1.02;
// In two or more dimensions a failed step is costly. So μ falls by a smaller factor once Newton's
// method needs more than kEasyIterations, as it would not from close by. Only a failure takes that
// factor below kUsefulFactor.
constexpr double kEasyIterations = 7;
constexpr double kUsefulFactor = 2;
// The fields' sizes are only guessed, so μ is first raised by this until Newton's method converges.
constexpr double kRaisingFactor = 100;
// Beyond these, one kind of term is lost in the rounding of the other.
constexpr double kLargestStrength = 1e12;
constexpr double kLeastStrength = 1e-15;
// With added terms of this share of its own, an equation's layers are nearly as thin as they will
// be.
constexpr double kSmallShare = 0.3;
// A solution that still changes by more than this for each factor e in μ is not near a limit.
constexpr double kUsefulDrift = 0.01;
// Where a coefficient vanishes, μ leaves a layer that holds about μ³ of the L2 norm. At about this
// drift the layer sinks into rounding, and the points no longer follow it.
constexpr double kSettledDrift = 5e-4;
constexpr int kProbes = 64;

// The variables at some points, with each derivative as large as if its field changed by about its
// size across the domain. A constant guess would make the slope of u_x³ vanish.
arma::mat typical_variables(const FirstOrderSystem& pde, const Grid& grid,
                            const arma::rowvec& levels, const arma::rowvec& sizes) {
  arma::mat variables = pde.region.from_unit(scrambled_halton(pde.region.dimension(), kProbes));
  for (const FirstOrderSystem::Input& input : pde.inputs) {
    const double value =
        pde.is_scalar(input) ? pde.start_of(input.field - count_of(pde.fields))
        : input.order() == 0 && levels[input.field] != 0
            ? levels[input.field]
            : sizes[input.field] * grid.unit_derivative(input.orders) / std::numbers::phi;
    variables = arma::join_cols(variables, value * arma::ones(1, kProbes));
  }
  return variables;
}

arma::vec finite_values(const Formula& formula, const arma::mat& variables) {
  const arma::vec values = formula.evaluate(variables);
  return values(arma::find_finite(values));
}

// In the worst field.
double relative_change(const FixedGridSolve& from, const FixedGridSolve& to, uword fields) {
  const GridValues& before = *from.snapshots[0].values;
  const GridValues& after = *to.snapshots[0].values;
  const arma::vec shares = after.grid.shares();
  const arma::vec scales = usable_scales(to.peaks.head(fields));
  double worst = 0;
  for (uword field = 0; field < scales.n_elem; ++field) {
    const arma::vec change =
        (after.values.col(field) - before.grid.on(after.grid, before.values.col(field),
                                                  std::vector<int>(after.grid.dimension()))) /
        scales[field];
    worst = std::max(worst, std::sqrt(arma::dot(change, change % shares)));
  }
  return worst;
}

}  // namespace

Continuation::Continuation(const AdaptTask& task)
    : task_(task),
      added_(task.pde.fields.size()),
      natural_(added_.size(), kInfinity),
      tolerance_(task.pde.dimension() == 1 ? kLeastPathTolerance
                                           : std::max(task.options.tolerance, kPathTolerance)),
      factor_(kFirstFactor),
      plan_(task.plan) {
  const FirstOrderSystem& pde = task.pde;
  const std::unique_ptr<Discretisation> first = plan_->discretise(pde, kCoarse);
  const arma::mat start = starting_fields(pde, *first);
  const arma::rowvec sizes = usable_scales(arma::max(arma::abs(start), 0).t()).t();
  const arma::mat variables = typical_variables(pde, first->grid(), arma::mean(start, 0), sizes);

  for (int field = 0; field < count_of(pde.fields); ++field) {
    const Formula& equation = pde.fields[field].equation;
    int order = 0;
    for (int axis = 0; axis < pde.dimension(); ++axis)
      order = std::max(order, pde.order_along(equation, axis, field));
    const double terms = mean_of(finite_values(pde.terms_of(equation), variables)) +
                         mean_of(arma::abs(finite_values(equation, variables)));
    for (int axis = 0; axis < pde.dimension() && order > 0; ++axis) {
      FirstOrderSystem::Input highest{field, std::vector<int>(pde.dimension())};
      highest.orders[axis] = order;
      const int slot = pde.slot_of(highest);
      if (slot < 0 || !equation.uses(slot)) continue;
      const arma::vec slopes = finite_values(equation.derivative(slot), variables);
      const double size = terms / (sizes[field] * first->grid().unit_derivative(highest.orders));
      if (!(size > 0)) continue;
      added_[field] =
          added_[field] + std::copysign(size, mean_of(slopes)) * Formula::variable(slot);
      natural_[field] =
          std::min(natural_[field], std::max(mean_of(arma::abs(slopes)) / size, kLeastStrength));
    }
  }
  natural_strength_ = std::ranges::min(natural_);
}

// With ν the strength of an equation's own highest terms and ν₀ the least of those, it gets added
// diffusion of μ ν₀/ν - (ν - ν₀) where that is positive. So one with no thin layer stays as it is,
// and still agrees with conditions that state its flux.
FirstOrderSystem Continuation::system_at(double strength) const {
  FirstOrderSystem pde = task_.pde;
  for (size_t field = 0; field < added_.size(); ++field) {
    const double gain =
        strength * natural_strength_ / natural_[field] - (natural_[field] - natural_strength_);
    if (gain > 0) pde.fields[field].equation = pde.fields[field].equation + gain * added_[field];
  }
  return pde;
}

// Half is left for the problem itself.
bool Continuation::has_work_left() const {
  return counts_.operations < task_.options.budget / 2 && !out_of_time();
}

bool Continuation::solve_at(double strength) {
  const FirstOrderSystem pde = system_at(strength);
  if (task_.options.verify)
    note(fmt::format("stencils: continuation, with the highest derivatives {:.3g} times as large",
                     1 + strength / natural_strength_));
  // A layer that moves may leave the finest points, so on a line none are given up.
  const bool may_coarsen = pde.dimension() > 1;
  const double target = (may_coarsen ? 1 : kAnticipation) * tolerance_;
  AdaptTask step{.pde = pde,
                 .features = task_.features,
                 .plan = last_ ? within(plan_->refined(last_->local_errors, target, may_coarsen),
                                        task_.options.most_points)
                               : plan_,
                 .options = task_.options,
                 .solve = {},
                 .previous = last_};
  step.solve.is_on_path = true;
  step.solve.tolerance = kPathNewtonTolerance;
  step.options.tolerance = tolerance_;
  step.options.verify = false;
  step.options.may_coarsen = may_coarsen;
  AdaptResult result = solve_adaptively(step);
  counts_ += result.counts;
  iterations_ = result.history.front().iterations;
  if (result.verdict == Verdict::kFailed || !result.last ||
      total_error(result.last->local_errors) > kUnresolvedPathError)
    return false;
  if (last_)
    drift_ = relative_change(*last_, *result.last, added_.size()) / std::log(strength_ / strength);
  strength_ = strength;
  plan_ = result.plan;
  last_ = std::move(result.last);
  return true;
}

bool Continuation::lower() {
  for (; factor_ >= kLeastFactor && strength_ > kLeastStrength && has_work_left();
       factor_ = std::sqrt(factor_)) {
    if (!solve_at(strength_ / factor_)) {
      tolerance_ = std::max(tolerance_ / kPathTightening, kLeastPathTolerance);
      continue;
    }
    const bool was_hard = task_.pde.dimension() > 1 && iterations_ > kEasyIterations;
    factor_ = was_hard ? std::max(std::sqrt(factor_), std::min(factor_, kUsefulFactor))
                       : std::min(std::pow(factor_, 1.5), kLargestFactor);
    return true;
  }
  return false;
}

bool Continuation::approach() {
  if (std::isinf(natural_strength_)) return false;
  for (double strength = 1; !solve_at(strength); strength *= kRaisingFactor) {
    if (strength >= kLargestStrength || !has_work_left()) return false;
  }
  while (added_share() > kSmallShare) {
    if (!lower()) return false;
  }
  return true;
}

bool Continuation::is_near_limit() const { return drift_ < kUsefulDrift; }

bool Continuation::settle() {
  while (last_ && drift_ > std::max(task_.options.tolerance, kSettledDrift) && lower()) {
    if (is_near_limit()) return true;
  }
  return false;
}

void Continuation::seed(AdaptTask& task) const {
  task.plan = plan_;
  task.previous = last_;
}

}  // namespace nngp::inline adapt
