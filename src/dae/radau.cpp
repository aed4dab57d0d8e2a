#include "dae/radau.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/columns.h"
#include "base/lagrange.h"
#include "base/process/parallel.h"

namespace nngp::inline dae {
namespace {

// As shares of the time to the next stop. The backward Euler steps are too short to move a
// differential unknown, and the first Radau step is soon lengthened if it can be.
constexpr double kRestartShare = 1e-13;
constexpr double kFirstStepShare = 1e-6;
constexpr double kSkimmingStepShare = 1e-3;
// A field that starts from zero grows as t^¼ behind a given value, t^¾ behind a flux and t from a
// source. Its growth until the first stop is extrapolated at no more than this power, and by no
// more than the second number.
constexpr double kMostGrowthPower = 0.75;
constexpr double kMostExpectedGrowth = 100;
// After an event the backward Euler steps are this share of the next step.
constexpr double kEventRestartShare = 1e-10;
// An algebraic unknown that jumps with a switch may flip another, so they are set up to this often.
constexpr int kMostSwitchRounds = 3;
// A switch may act late, if that costs less than this share of the step's tolerance. Many rows can
// then switch in one step, and one that chatters does not bring the march to a halt.
constexpr double kLatenessShare = 0.1;
// The work of locating a switch, which is a hundred small evaluations.
constexpr double kEventOperations = 3e5;
// As a share of the time since the restart: shorter steps are lost in the rounding of t.
constexpr double kShortestStepShare = 1e-14;
// The defect is sampled between two stages, where it and the dense output's error are largest.
constexpr double kTestedFraction = 0.43;
// It is also sampled at the start, since no stage sees a kink that comes before the first, and at
// narrow features. That of a smooth solution may be several times larger there, so it has this
// weight.
constexpr double kStartWeight = 0.2;
// Newton's errors add up over the steps, so in a step h of a march of length T its tolerance is
// max(h / T, kIterationShare) times the step's.
constexpr double kIterationShare = 3e-3;
constexpr int kMostStageIterations = 10;
// A linear solve need gain little more than the simplified Newton iteration does. With contraction
// rate θ, the forcing term is kForcingShare θ, clamped to [kLeastForcingTerm, kMostForcingTerm].
constexpr double kForcingShare = 0.5;
constexpr double kLeastForcingTerm = 1e-5;
constexpr double kMostForcingTerm = 0.02;
// An iteration that contracts more slowly than this is worth a new Jacobian.
constexpr double kStaleContraction = 0.02;
// The step controller aims below the tolerance, so that few steps are rejected, and lets a step
// grow no faster than the predictor can be trusted.
constexpr double kStepSafety = 0.85;
constexpr double kMostStepGrowth = 4;
constexpr double kLeastStepGrowth = 0.1;
// After a restart the steps are far shorter than they need be. They grow by up to this, until their
// error first asks for less.
constexpr double kMostFirstGrowth = 30;
// A step keeps its length, and so its factors, unless it could grow by this; or by the second, if
// the factors cost as much as several steps.
constexpr double kWorthwhileGrowth = 1.25;
constexpr double kWorthwhileCostlyGrowth = 1.7;
// Rounding noise is summed over the stages and amplified by the error estimate.
constexpr double kStepNoiseMultiple = 300;
// Near a narrow feature in a field, its error is relative to this many times the feature's scale.
// Where the field lingers there, as under a latent heat, an error of that scale would let it pass
// at once. With this the loosest steps still follow it to 1/300, and the two solves show the rest.
constexpr double kFeatureScales = 30;
// Without floors, no field's error is relative to less than this share of the largest field.
constexpr double kUnknownFloorShare = 1e-6;

// max(norms / allowed), over the fields that have an allowance.
double worst_share(const arma::vec& norms, const arma::vec& allowed) {
  if (!norms.is_finite()) return kInfinity;
  const arma::vec shares = norms / allowed;
  return max_abs(shares(arma::find(allowed > 0)));
}

// Returns each unknown's largest change.
arma::vec add_to_stages(const arma::mat& change, arma::mat& values) {
  arma::vec largest(change.n_rows);
  const auto on_block = [&](int first, int count) {
    for (uword k = 0; k < change.n_cols; ++k) {
      const double* const own = change.colptr(k) + first;
      add_multiple(1, own, values.colptr(k + 1) + first, count);
      elementwise(Elementwise::kLargerSize, own, &largest[first], &largest[first], count);
    }
  };
  parallel_blocks(count_of(largest), kCacheBlock, 2.0 * static_cast<double>(change.n_cols),
                  std::cref(on_block));
  return largest;
}

}  // namespace

Radau::Radau(DaeSystem& system, const Options& options)
    : system_(system),
      options_(options),
      mask_(system.error_mask()),
      exempt_(arma::find(mask_ == 0)),
      ladder_(system, false),
      stage_solver_(system, ladder_, options.stages),
      peaks_(system.norms(arma::zeros(system.size()))),
      noise_(peaks_.n_elem) {}

arma::vec Radau::residual(double time, const arma::vec& state, const arma::vec& rate) {
  ++counts_.residuals;
  counts_.operations += system_.operations();
  arma::vec values = system_.residual(time, state, rate);
  if (!all_finite(values)) note(Obstacle::Kind::kNotFinite, values);
  return values;
}

// Keeps the most telling kind, with its largest entry.
void Radau::note(Obstacle::Kind kind, const arma::vec& sizes) {
  if (kind < obstacle_.kind) return;
  const auto less = [](double a, double b) {
    return std::isfinite(a) && !(std::abs(a) >= std::abs(b));
  };
  obstacle_ = {kind, sizes.empty()
                         ? -1
                         : static_cast<int>(std::ranges::max_element(sizes, less) - sizes.begin())};
}

// By two backward Euler steps, after which even an unknown of index 2 has its value.
bool Radau::make_consistent(Newton& newton, double tiny) {
  const auto euler_step = [&] {
    elapsed_ += tiny;
    return newton.solve({interval_.nearest(origin_ + elapsed_), 1 / tiny,
                         kIterationShare * options_.tolerance, mask_},
                        state_);
  };
  arrived_.reset();
  factored_length_ = 0;
  contraction_ = 1;
  last_ = {};
  at_switch_ = false;
  for (int round = 1; euler_step(); ++round) {
    if (!euler_step()) return false;
    if (round == kMostSwitchRounds ||
        system_.update_switches(interval_.nearest(time()), state_) == SwitchChange::kNone)
      return true;
  }
  return false;
}

bool Radau::restart(double time, arma::vec state, double until, const SmoothInterval& interval) {
  interval_ = interval;
  state_ = std::move(state);
  origin_ = time;
  elapsed_ = 0;
  next_length_ = options_.stride * (options_.skims_start ? kSkimmingStepShare : kFirstStepShare) *
                 (until - time);
  first_stop_ = until - time;
  restart_norms_ = system_.norms(state_);
  most_growth_ = kMostFirstGrowth;
  system_.update_switches(interval.nearest(time), state_);
  Newton newton(system_, ladder_);  // its factors are not kept
  const bool consistent = make_consistent(newton, options_.stride * kRestartShare * (until - time));
  counts_ += newton.counts();
  return consistent;
}

// With `left` to go to the next stop.
bool Radau::apply_switches(double left) {
  const SwitchChange change = system_.update_switches(interval_.nearest(time()), state_);
  at_switch_ = false;
  if (change == SwitchChange::kNone) return true;
  ++counts_.switches;
  counts_.operations += kEventOperations;
  if (change == SwitchChange::kChangedBack && switched_late_) ++counts_.chattering_steps;
  if (!newton_) newton_.emplace(system_, ladder_);
  return make_consistent(*newton_, kEventRestartShare * std::min(next_length_, left));
}

// Extrapolates the last step's polynomial, for the unknowns whose error is controlled.
StepPolynomial Radau::predicted(double length) const {
  const arma::vec& fractions = stage_solver_.fractions();
  StepPolynomial step{origin_ + elapsed_, length, interval_, fractions};
  if (last_.values.empty() || length > 2 * kMostStepGrowth * last_.length) {
    step.values = arma::repmat(state_, 1, fractions.n_elem);
    return step;
  }
  const LagrangeBasis basis(fractions);
  arma::mat weights(fractions.n_elem, fractions.n_elem);
  for (uword k = 1; k < fractions.n_elem; ++k)
    basis.evaluate(1 + fractions[k] * length / last_.length, 0, weights.colptr(k));
  step.values = combine_differences(last_.values, weights, 1);
  step.values.col(0) = state_;
  for (uword k = 1; k < fractions.n_elem; ++k) {
    for (const uword unknown : exempt_) step.values.at(unknown, k) = state_[unknown];
  }
  return step;
}

// A field that has been zero so far has no relative error, and is not tested in this step. Returns
// the norms at its end.
arma::vec Radau::update_error_weights(const StepPolynomial& step) {
  const arma::vec after = system_.norms(step.values.unsafe_col(options_.stages));
  const arma::vec floors =
      options_.floors.empty()
          ? arma::vec(kUnknownFloorShare * std::max(peaks_.max(), norms_.max()) *
                      arma::ones(norms_.n_elem))
          : options_.floors;
  const arma::vec known = arma::max(norms_, floors);
  allowed_ = options_.tolerance *
                 system_.amplitudes(arma::max(known, after % expected_growth(step.length, after)),
                                    peaks_) +
             kStepNoiseMultiple * noise_;
  allowed_(arma::find(known == 0)).zeros();
  return after;
}

// From the end of this step to the first stop, at the power of the time that the step shows.
arma::vec Radau::expected_growth(double length, const arma::vec& after) const {
  arma::vec factors = arma::ones(after.n_elem);
  const double end = elapsed_ + length;
  for (uword field = 0; field < after.n_elem && options_.skims_start && end < first_stop_;
       ++field) {
    if (restart_norms_[field] > 0 || !(after[field] > norms_[field])) continue;
    const double power = std::log(after[field] / norms_[field]) / std::log(end / elapsed_);
    factors[field] = std::min(std::pow(first_stop_ / end, std::min(power, kMostGrowthPower)),
                              kMostExpectedGrowth);
  }
  return factors;
}

arma::vec Radau::near_features(const arma::vec& allowed) const {
  if (feature_scales_.empty()) return allowed;
  return arma::min(
      allowed, kFeatureScales * options_.tolerance * feature_scales_ + kStepNoiseMultiple * noise_);
}

// With the Jacobian in the middle of the step.
bool Radau::factor(const StepPolynomial& step) {
  const arma::vec middle = step.at(0.5);
  system_.linearise(step.time_at(0.5), middle, step.rate_at(0.5), Stabilisation::kUpdate);
  update_error_weights(step);
  ladder_.update(usable_scales(near_features(allowed_) / options_.tolerance),
                 stage_solver_.real_shift(step.length));
  if (!stage_solver_.factor(step.length)) return false;
  noise_ = rounding_noise(system_, stage_solver_.real_solver(), middle,
                          stage_solver_.real_shift(step.length));
  factored_length_ = step.length;
  return true;
}

double Radau::iteration_share(const StepPolynomial& step) const {
  return std::max(step.length / options_.duration, kIterationShare);
}

bool Radau::correction(const StepPolynomial& step, arma::mat& change) {
  ++counts_.newton_iterations;
  const arma::mat rates = stage_solver_.rates(step.values, step.length);
  arma::mat residuals(arma::size(rates), arma::fill::none);
  for (int k = 0; k < options_.stages; ++k)
    residuals.col(k) = residual(step.time_at(step.fractions[k + 1]), step.values.unsafe_col(k + 1),
                                rates.unsafe_col(k));
  const double forcing = system_.is_linear() ? kLeastForcingTerm
                                             : std::clamp(kForcingShare * contraction_,
                                                          kLeastForcingTerm, kMostForcingTerm);
  // While all the fields are zero, their scales say nothing.
  const double absolute = max_abs(norms_) > 0 ? iteration_share(step) * options_.tolerance : 0;
  return stage_solver_.solve(residuals, 1, {absolute, forcing}, change);
}

// Simplified Newton. With a rate of convergence θ, a correction Δ leaves an error of Δ θ / (1 - θ).
bool Radau::solve_stages(StepPolynomial& step) {
  arma::mat change;
  double before = kInfinity;
  contraction_ = std::pow(contraction_, 0.8);  // an old measurement is trusted less with each step
  for (iterations_ = 1; iterations_ <= kMostStageIterations; ++iterations_) {
    if (!correction(step, change)) return false;
    const arma::vec largest = add_to_stages(change, step.values);
    const arma::vec after = update_error_weights(step);
    // A field that has been zero must still converge, relative to what this step makes it.
    const arma::vec allowed =
        arma::max(allowed_, options_.tolerance * after + kStepNoiseMultiple * noise_);
    const double size = worst_share(system_.nodal_norms(largest % mask_), near_features(allowed));
    if (iterations_ > 1) contraction_ = std::max(size / before, arma::datum::eps);
    const double enough = iteration_share(step);
    // With the true Jacobian, all that is left is what the linear solves left.
    if (system_.has_constant_jacobian() && kLeastForcingTerm * size <= enough) return true;
    if (size <= enough || (contraction_ < 1 && size * contraction_ / (1 - contraction_) <= enough))
      return true;
    // Iterations that stall this far inside the tolerance have reached rounding.
    if (iterations_ > 1 && contraction_ > 0.7) return size <= 0.03;
    if (iterations_ > 2 && size * std::pow(contraction_, kMostStageIterations - iterations_) > 1)
      return false;
    before = size;
  }
  return false;
}

// (∂F/∂y + λ/h ∂F/∂y')⁻¹ times the defect of the dense output estimates its error, in slow, stiff
// and algebraic components alike. The result is relative to what is allowed.
double Radau::error_from(arma::vec defect) {
  constexpr double kRoughly = 0.05;  // the step's length goes with the sixth root of this
  if (!stage_solver_.real_solver().solve(defect, {kInfinity, kRoughly})) return kInfinity;
  defect %= mask_;
  const double share = worst_share(system_.norms(defect), near_features(allowed_));
  if (share > 1) note(Obstacle::Kind::kError, defect / ladder_.scales());
  return share;
}

// Only a step that passes the other tests is scanned.
double Radau::error_of(const StepPolynomial& step, StepScan& scan) {
  const auto error_at = [&](double fraction) {
    return error_from(residual(step.time_at(fraction), step.at(fraction), step.rate_at(fraction)));
  };
  if (system_.is_linear()) return error_at(kTestedFraction);
  if (!feature_scales_.empty())
    feature_scales_ = arma::min(feature_scales_,
                                system_.feature_scales(step.time_at(1), step.values.tail_cols(1)));
  const double error = std::max(error_at(kTestedFraction), kStartWeight * error_at(0));
  if (error > 1) return error;
  scan = system_.scan(step);
  if (scan.pole >= 0) {
    obstacle_ = {Obstacle::Kind::kPole, scan.pole};
    return kInfinity;
  }
  return scan.defect.empty() ? error : std::max(error, kStartWeight * error_from(scan.defect));
}

// The fraction at which a step with switches ends. To act late by a fraction f costs an error of
// about f λ times that which the jump would be as a defect. So the step ends at the last switch
// that is within that allowance of the first, and is no shorter than the allowance. The jump of a
// second switch is not known, so none is late.
double Radau::end_at_switches(const StepScan& scan) {
  const double allowance = kLatenessShare / (stage_solver_.real_shift(1) * error_from(scan.jump));
  const double first = scan.switches.front();
  const double last = *(std::ranges::upper_bound(scan.switches, first + allowance) - 1);
  const double end = std::min(std::max(last, allowance), scan.second_switch);
  switched_late_ = end > first;
  return end;
}

// After an accepted step, whose error would allow this growth.
void Radau::choose_next_length(double length, double growth) {
  if (iterations_ > kMostStageIterations / 2) growth = std::min(growth, 1.0);
  if (iterations_ > 2 && contraction_ > kStaleContraction) factored_length_ = 0;
  const bool keeps = growth > 0.95 && growth < (stage_solver_.is_costly() ? kWorthwhileCostlyGrowth
                                                                          : kWorthwhileGrowth);
  // A step that a stop cut short says nothing against the length that was planned.
  next_length_ =
      keeps ? length : std::max(growth * length, growth >= kMostStepGrowth ? next_length_ : 0);
}

bool Radau::advance(double until, double longest) {
  obstacle_ = {};
  if (at_switch_ && !apply_switches((until - origin_) - elapsed_)) return false;
  switched_late_ = false;
  const double left = (until - origin_) - elapsed_;
  norms_ = system_.norms(state_);
  const arma::vec first_scales = system_.feature_scales(interval_.nearest(time()), state_);
  for (;; ++counts_.rejected_steps) {
    feature_scales_ = first_scales;
    const double pieces = std::ceil(left / std::min(next_length_, longest) * (1 - 1e-9));
    const double length = left / pieces;
    if (pieces > 1 && length < kShortestStepShare * elapsed_) return false;
    StepPolynomial step = predicted(length);
    const bool fresh = std::abs(length - factored_length_) > 1e-9 * length;
    if ((fresh && !factor(step)) || !solve_stages(step)) {
      note(Obstacle::Kind::kNewton, {});
      if (fresh) next_length_ = length / 3;
      most_growth_ = kMostStepGrowth;
      factored_length_ = 0;
      contraction_ = 1;
      continue;
    }
    StepScan scan;
    const double error = error_of(step, scan);
    const double growth = std::clamp(kStepSafety * std::pow(error, -1.0 / (options_.stages + 1)),
                                     kLeastStepGrowth, most_growth_);
    if (growth < kMostStepGrowth) most_growth_ = kMostStepGrowth;
    if (error > 1) {
      next_length_ = growth * length;
      continue;
    }
    choose_next_length(length, growth);
    at_switch_ = !scan.switches.empty();
    const double end = at_switch_ ? end_at_switches(scan) : 1;
    last_ = end < 1 ? step.truncated(end) : std::move(step);
    const double kept = options_.locate ? options_.locate(last_) : 1;
    if (kept < 1) last_ = last_.truncated(kept);
    state_ = last_.values.tail_cols(1);
    peaks_ = arma::max(peaks_, system_.norms(state_));
    const bool arrives = pieces == 1 && end == 1 && kept == 1;
    elapsed_ = arrives ? until - origin_ : elapsed_ + last_.length;
    arrived_ = arrives ? std::optional(until) : std::nullopt;
    ++counts_.steps;
    return true;
  }
}

}  // namespace nngp::inline dae
