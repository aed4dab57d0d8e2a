#include "dae/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nngp::inline dae {
namespace {

// An iteration that needs more Jacobians, or a smaller damping factor, is not near any solution.
constexpr int kMostJacobians = 40;
constexpr double kLeastDamping = 1e-3;
// A damping factor below this shows that the start is more than a few iterations from a solution.
constexpr double kNearDamping = 0.4;
// A step goes at most this share of the way to a pole (the fraction-to-the-boundary rule). Nearer,
// the pole's own term would dominate the next linearisation.
constexpr double kFractionToPole = 0.9;
// A Jacobian is reused while each correction is less than this share of the one before.
constexpr double kFastContraction = 0.03;
// The forcing term: a linear solve need not be far more exact than the linearisation.
// For a nonlinear system it is max(kForcingTerm, kForcingPerChange ‖Δy‖ / ‖y‖).
constexpr double kForcingTerm = 1e-4;
constexpr double kForcingPerChange = 0.3;
// A response is compared to within a factor of 1.5.
constexpr double kResponseTolerance = 0.01;
// Noise below this share of the tolerance could not come to matter as the state settles.
constexpr double kNegligibleNoise = 1e-3;
// A correction within this many times the rounding noise is noise itself.
constexpr double kNoiseMultiple = 20;
// Once the relative correction is below this the stabilisation is kept, so that F is one function.
constexpr double kSettledChange = 1e-2;
// A pseudo-time step aims at this relative change of the fields, which a linearisation can follow.
constexpr double kPseudoChange = 0.15;
constexpr int kMostPseudoSteps = 300;
// The inverse of its length goes from far above the slowest rate, which is about 1, to far below.
constexpr double kFirstPseudoShift = 100;
constexpr double kLastPseudoShift = 1e-3;

}  // namespace

arma::vec Newton::residual(const Options& options, const arma::vec& start, const arma::vec& state) {
  ++counts_.residuals;
  counts_.operations += system_.operations();
  return system_.residual(options.time, state, options.shift * (state - start));
}

bool Newton::correction(const Options& options, const arma::vec& start, const arma::vec& state,
                        arma::vec& step) {
  ++counts_.newton_iterations;
  step = -residual(options, start, state);
  return solver_.solve(step, {options.tolerance / 10, kForcingTerm,
                              system_.is_linear() || !has_scales_ ? 0 : kForcingPerChange});
}

// At most 1 for a step that counts as converged. A field that is still zero is left out.
double Newton::weighted_norm(const Options& options, const arma::vec& step) const {
  const arma::vec shares = system_.nodal_norms(step % options.mask) /
                           (options.tolerance * norms_ + kNoiseMultiple * noise_);
  return max_abs(shares(arma::find(norms_ > 0)));
}

// Halves the damping factor λ, from 1 or from short of a pole, until it finds one after which the
// correction, by the same Jacobian, is at most 1 - λ/4 of `step` (Deuflhard's natural monotonicity
// test). `step` becomes that correction.
bool Newton::line_search(const Options& options, const arma::vec& start, arma::vec& state,
                         arma::vec& step) {
  const double before = weighted_norm(options, step);
  arma::vec next;
  const double longest =
      std::min(1.0, kFractionToPole * system_.first_pole(options.time, state, step));
  for (int halvings = 0; std::ldexp(longest, -halvings) >=
                         (options.persists ? kLeastDamping : kNearDamping * longest);
       ++halvings) {
    const double damping = std::ldexp(longest, -halvings);
    const arma::vec trial = state + damping * step;
    if (!correction(options, start, trial, next) ||
        weighted_norm(options, next) > std::max(1.0, (1 - damping / 4) * before))
      continue;
    state = trial;
    step = next;
    return true;
  }
  return false;
}

bool Newton::solve(const Options& options, arma::vec& state) {
  arma::vec here = state;
  arma::vec step;
  norms_ = system_.norms(here);
  Stabilisation stabilisation = Stabilisation::kUpdate;
  for (int jacobians = 0; jacobians < kMostJacobians; ++jacobians) {
    system_.linearise(options.time, here, options.shift * (here - state), stabilisation);
    ladder_.update(
        usable_scales(noise_.empty() ? norms_ : arma::vec(norms_ + noise_ / options.tolerance)),
        options.shift);
    has_scales_ = arma::all(norms_ > 0);
    if (!solver_.factor(options.shift) || !correction(options, state, here, step)) return false;
    norms_ = arma::max(system_.norms(here), system_.norms(here + step));
    if (jacobians == 0 || solver_.is_direct() ||
        arma::any(kNoiseMultiple * noise_ >= kNegligibleNoise * options.tolerance * norms_))
      noise_ = rounding_noise(system_, solver_, here + step, options.shift);
    for (double size = weighted_norm(options, step), before = kInfinity;
         size <= kFastContraction * before || size <= 1;) {
      if (size <= 1) {
        // A field that only now leaves zero has not been tested.
        if (arma::any(system_.nodal_norms(step % options.mask) > 0 && norms_ == 0)) break;
        state = here + step;
        return true;
      }
      if (size * options.tolerance < kSettledChange) stabilisation = Stabilisation::kKeep;
      if (!line_search(options, state, here, step)) return false;
      before = std::exchange(size, weighted_norm(options, step));
    }
  }
  return false;
}

bool Newton::solve_pseudo_transient(const Options& options, arma::vec& state) {
  arma::vec here = state;
  arma::vec step;
  const auto relative_change = [&] {
    const arma::vec norms = arma::max(system_.norms(here), system_.norms(here + step));
    return arma::norm(system_.norms(step) / usable_scales(norms)) / std::sqrt(norms.n_elem);
  };
  double shift = kFirstPseudoShift;
  has_scales_ = false;
  for (int count = 0; count < kMostPseudoSteps && shift > kLastPseudoShift; ++count) {
    system_.linearise(options.time, here, here, Stabilisation::kUpdate);
    system_.update_pseudo_time();
    ladder_.update(usable_scales(system_.norms(here)), shift);
    const bool solved = solver_.factor(shift) && correction(options, here, here, step) &&
                        residual(options, here, here + step).is_finite() &&
                        system_.first_pole(options.time, here, step) > 1;
    // The first step jumps to the algebraic equations, however short it is.
    const double change = !solved ? kInfinity : count == 0 ? kPseudoChange : relative_change();
    if (change < 3 * kPseudoChange) here += step;
    shift *= std::clamp(change / kPseudoChange, 0.25, 4.0);
  }
  if (!solve(options, here)) return false;
  state = here;
  return true;
}

double Newton::response_to(arma::vec source) {
  if (!solver_.solve(source, {0, kResponseTolerance})) return kNan;
  const double size = arma::norm(system_.norms(source));
  return kNoiseMultiple * arma::norm(rounding_noise(system_, solver_, source, 0)) <= size ? size
                                                                                          : kNan;
}

}  // namespace nngp::inline dae
