#include "stencil/newton.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace nngp {
namespace {

// A damped descent that is slower, or needs shorter steps, is not near any solution.
constexpr int kMostLinearisations = 40;
constexpr double kShortestShare = 1e-3;
// While a step leaves less than this share, the same factors do for another.
constexpr double kFastContraction = 0.03;
// A linear solve need not be far more exact than the linearisation that it is of.
constexpr double kLinearShare = 1e-4;
// A step within this many times the rounding noise is noise itself.
constexpr double kNoiseMultiple = 20;
// The damping follows the state until that is about right. Then it holds, so that F stays one
// function.
constexpr double kSettledChange = 1e-2;
// Steps in made-up time aim to change the fields by this share, which a linearisation can follow.
constexpr double kPseudoChange = 0.15;
constexpr int kMostPseudoSteps = 300;
// Their inverse length goes from far above the slowest rate, which is about 1, to far below it.
constexpr double kFirstPseudoShift = 100;
constexpr double kLastPseudoShift = 1e-3;

}  // namespace

bool Newton::correct(const Task& task, const arma::vec& start, const arma::vec& state,
                     arma::vec& step) {
  step = -system_.residual(task.time, state, task.shift * (state - start));
  return solver_.solve(step, task.tolerance / 10, kLinearShare);
}

// In units of what counts as converged. A field that has no size yet is passed over.
double Newton::size_of(const Task& task, const arma::vec& step) const {
  const arma::vec shares =
      system_.nodal_sizes(step % task.judged) / (task.tolerance * sizes_ + kNoiseMultiple * noise_);
  return max_abs(shares(arma::find(sizes_ > 0)));
}

// The longest of 1, 1/2, 1/4, ... of the step that leaves a smaller one, by the same factors
// (Deuflhard's natural monotonicity). `step` becomes that one.
bool Newton::descend(const Task& task, const arma::vec& start, arma::vec& state, arma::vec& step) {
  const double before = size_of(task, step);
  arma::vec left;
  for (int halvings = 0; std::ldexp(1, -halvings) >= kShortestShare; ++halvings) {
    const double share = std::ldexp(1, -halvings);
    const arma::vec trial = state + share * step;
    if (!correct(task, start, trial, left) ||
        size_of(task, left) > std::max(1.0, (1 - share / 4) * before))
      continue;
    state = trial;
    step = left;
    return true;
  }
  return false;
}

bool Newton::solve(const Task& task, arma::vec& state) {
  arma::vec here = state;
  arma::vec step;
  sizes_ = system_.sizes(here);
  bool settled = false;
  for (int linearisation = 0; linearisation < kMostLinearisations; ++linearisation) {
    system_.linearise(task.time, here, task.shift * (here - state), !settled);
    matrix_.update(
        usable_scales(noise_.empty() ? sizes_ : arma::vec(sizes_ + noise_ / task.tolerance)));
    if (!solver_.factor(task.shift) || !correct(task, state, here, step)) return false;
    sizes_ = arma::max(system_.sizes(here), system_.sizes(here + step));
    noise_ = rounding_noise(system_, solver_, here + step, task.shift);
    for (double size = size_of(task, step), before = kInfinity;
         size <= kFastContraction * before || size <= 1;) {
      if (size <= 1) {
        if (arma::any(system_.nodal_sizes(step % task.judged) > 0 && sizes_ == 0)) break;
        state = here + step;
        return true;
      }
      settled = settled || size * task.tolerance < kSettledChange;
      if (!descend(task, state, here, step)) return false;
      before = std::exchange(size, size_of(task, step));
    }
  }
  return false;
}

bool Newton::settle(const Task& task, arma::vec& state) {
  arma::vec here = state;
  arma::vec step;
  double shift = kFirstPseudoShift;
  for (int count = 0; count < kMostPseudoSteps && shift > kLastPseudoShift; ++count) {
    system_.linearise(task.time, here, here);
    system_.update_pseudo_time();
    matrix_.update(usable_scales(system_.sizes(here)));
    const bool solved = solver_.factor(shift) && correct(task, here, here, step) &&
                        system_.residual(task.time, here + step, here).is_finite();
    // The first step jumps to the conditions, however short it is.
    const double change = !solved ? kInfinity
                          : count == 0
                              ? kPseudoChange
                              : arma::norm(system_.sizes(step) /
                                           usable_scales(arma::max(system_.sizes(here),
                                                                   system_.sizes(here + step)))) /
                                    std::sqrt(system_.form().fields.size());
    if (change < 3 * kPseudoChange) here += step;
    shift *= std::clamp(change / kPseudoChange, 0.25, 4.0);
  }
  if (!solve(task, here)) return false;
  state = here;
  return true;
}

double Newton::response() const {
  // Neither even nor odd, so that it has a share of every smooth mode. It fades at the faces, where
  // an equation may degenerate.
  const arma::vec smooth = system_.grid().separable([](const arma::vec& shares) {
    const arma::vec angle = 2 * std::numbers::pi * shares;
    return arma::vec(arma::exp(arma::sin(angle + 1) + arma::cos(2 * angle + 0.3) / 2) %
                     arma::pow(arma::sin(angle / 2), 4));
  });
  arma::vec source = system_.equation_rows();
  for (int field = 0; field < count_of(sizes_); ++field)
    source(system_.span_of(field)) %= (1 + 0.37 * field) * smooth;
  if (!solver_.solve(source, 0, kLinearShare)) return kNan;
  const double size = arma::norm(system_.sizes(source));
  return kNoiseMultiple * arma::norm(rounding_noise(system_, solver_, source, 0)) <= size ? size
                                                                                          : kNan;
}

}  // namespace nngp
