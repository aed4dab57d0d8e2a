#include "stencil/radau.h"

#include <atomic>
#include <cmath>

#include "base/parallel.h"

namespace nngp {
namespace {

// Of the time to the next stop: the backward Euler steps move nothing that has a rate, and the
// first real step is soon lengthened if it can be.
constexpr double kRestartShare = 1e-13;
constexpr double kFirstStepShare = 1e-6;
// Of the time since the restart: shorter steps are lost in rounding.
constexpr double kShortestStepShare = 1e-14;
// Between two stages, where the error of the polynomial and its defect are both largest.
constexpr double kTestedFraction = 0.43;
// The start is tested too, since no stage sees a switch that comes before the first. There the
// defect of a smooth solution is several times larger.
constexpr double kStartWeight = 0.2;
// Of the tolerance. The end of a step is far more accurate than its polynomial, and should stay so.
constexpr double kIterationShare = 3e-3;
constexpr int kMostStageIterations = 10;
// Iterations that contract more slowly are worth new factors.
constexpr double kStaleContraction = 0.02;
// A step aims below the tolerance so that few are rejected, keeps its length and so its factors
// unless it could grow by a quarter, and grows no faster than its predictor can be trusted.
constexpr double kStepSafety = 0.85;
constexpr double kWorthwhileGrowth = 1.25;
constexpr double kMostStepGrowth = 4;
constexpr double kLeastStepGrowth = 0.1;
// After a restart the steps are far shorter than they need be, and there is hardly anything to
// predict. They grow by up to this, until their error first asks for less.
constexpr double kMostFirstGrowth = 30;
// A cloud's factors cost as much as several steps, so they are kept longer.
constexpr double kWorthwhileCloudGrowth = 1.7;
// Rounding is summed over stages and amplified by the error estimate.
constexpr double kStepNoiseMultiple = 300;
// Until a pass has shown each field's size, none is followed below this share of the largest.
constexpr double kUnknownFloorShare = 1e-6;

// On this many entries a mode's iteration takes ten times as long as to start a thread.
constexpr size_t kEntriesForThreads = 1500;

// An unknown that only derivatives of the others fix, such as a pressure or the rate of a wall, is
// noisier the shorter the step. It follows from those others, so only they are judged.
arma::vec judged_unknowns(const GridSystem& system) {
  const Form& form = system.form();
  const arma::vec has_equation = system.equation_rows();
  arma::vec judged(system.size());
  for (int field = 0; field < count_of(form.fields); ++field) {
    const Form::Equation& own = form.fields[field];
    const auto is_own = [&](const Form::Input& input) { return input.field == field; };
    if (own.rate_of >= 0) {
      judged(system.span_of(field)) = has_equation(system.span_of(own.rate_of));
    } else if (!form.is_algebraic(field) ||
               std::ranges::any_of(form.inputs_of(own.equation), is_own)) {
      judged(system.span_of(field)).ones();
    }
  }
  return judged;
}

double worst_share(const arma::vec& sizes, const arma::vec& allowed) {
  if (!sizes.is_finite()) return kInfinity;
  const arma::vec shares = sizes / allowed;
  return max_abs(shares(arma::find(allowed > 0)));
}

}  // namespace

// About the first column, so that an offset costs no digits.
arma::vec StepPolynomial::at(double fraction) const {
  return values.col(0) +
         (values.each_col() - values.col(0)) * polynomial_weights(fractions, fraction, 0);
}

arma::vec StepPolynomial::rate_at(double fraction) const {
  return (values.each_col() - values.col(0)) * polynomial_weights(fractions, fraction, 1) / length;
}

RadauStages::RadauStages(int count)
    : fractions(arma::join_cols(arma::vec{0.0}, gauss_radau(count).nodes)), slopes(count, count) {
  for (int stage = 0; stage < count; ++stage)
    slopes.col(stage) = polynomial_weights(fractions, fractions[stage + 1], 1).tail(count);
  arma::cx_vec values;
  arma::cx_mat vectors;
  arma::eig_gen(values, vectors, slopes);
  const arma::uvec kept =
      arma::join_cols(arma::find(arma::imag(values) == 0), arma::find(arma::imag(values) > 0));
  eigenvalues = values(kept);
  to_modes = vectors.cols(kept);
  from_modes = arma::inv(vectors).eval().rows(kept);
  from_modes.tail_rows(kept.n_elem - 1) *= 2;  // for the other of each pair
}

Radau::Radau(GridSystem& system, const Options& options)
    : system_(system),
      options_(options),
      stages_(options.stages),
      judged_(judged_unknowns(system)),
      linear_(system.form().is_linear()),
      matrix_(system),
      real_solver_(matrix_),
      peaks_(system.form().fields.size()),
      noise_(peaks_.n_elem) {
  for (uword k = 1; k < stages_.eigenvalues.n_elem; ++k) complex_solvers_.emplace_back(matrix_);
}

bool Radau::restart(double time, arma::vec state, double until) {
  const double tiny = options_.stride * kRestartShare * (until - time);
  Newton newton(system_, matrix_);
  for (const double share : {1.0, 2.0}) {
    if (!newton.solve(
            {time + share * tiny, 1 / tiny, kIterationShare * options_.tolerance, judged_}, state))
      return false;
  }
  state_ = std::move(state);
  origin_ = time;
  elapsed_ = 2 * tiny;
  arrived_.reset();
  next_length_ = options_.stride * kFirstStepShare * (until - time);
  most_growth_ = kMostFirstGrowth;
  factored_length_ = 0;
  contraction_ = 1;
  last_ = {};
  return true;
}

// The last step's polynomial, carried on for the unknowns that it follows smoothly.
StepPolynomial Radau::predicted(double length) const {
  StepPolynomial step{origin_ + elapsed_, length, stages_.fractions,
                      arma::repmat(state_, 1, stages_.fractions.n_elem)};
  if (last_.values.empty() || length > 2 * kMostStepGrowth * last_.length) return step;
  arma::mat weights(stages_.fractions.n_elem, stages_.fractions.n_elem);
  for (uword k = 1; k < stages_.fractions.n_elem; ++k)
    weights.col(k) =
        polynomial_weights(stages_.fractions, 1 + stages_.fractions[k] * length / last_.length, 0);
  step.values += arma::diagmat(judged_) * ((last_.values.each_col() - state_) * weights);
  return step;
}

// A field that has been zero so far has no size to be judged by, until a step gives it one.
void Radau::measure_against(const StepPolynomial& step) {
  const arma::vec before = system_.sizes(state_);
  const arma::vec floors =
      options_.floors.empty()
          ? arma::vec(kUnknownFloorShare * std::max(peaks_.max(), before.max()) *
                      arma::ones(before.n_elem))
          : options_.floors;
  const arma::vec known = arma::max(before, floors);
  allowed_ = options_.tolerance * arma::max(known, system_.sizes(step.values.tail_cols(1))) +
             kStepNoiseMultiple * noise_;
  allowed_(arma::find(known == 0)).zeros();
}

// The complex ones first, as they take longest. False if it is so for any.
bool Radau::for_modes(const std::function<bool(int)>& work) const {
  const int modes = count_of(stages_.eigenvalues);
  const bool threaded = !matrix_.is_exact() && matrix_.pattern()->rows.size() >= kEntriesForThreads;
  std::atomic<bool> good = true;
  parallel_chunks(modes, threaded ? 1 : modes, [&](int first, int count) {
    for (int k = first; k < first + count; ++k) {
      if (good && !work(modes - 1 - k)) good = false;
    }
  });
  return good;
}

// Linearised in the middle of the step.
bool Radau::prepare(const Attempt& attempt) {
  const StepPolynomial& step = attempt.step;
  const arma::vec middle = step.at(0.5);
  system_.linearise(attempt.time_at(0.5), middle, step.rate_at(0.5));
  measure_against(step);
  matrix_.update(usable_scales(scales()));
  const double shift = stages_.eigenvalues[0].real() / step.length;
  const auto factor = [&](int k) {
    return k == 0 ? real_solver_.factor(shift)
                  : complex_solvers_[k - 1].factor(stages_.eigenvalues[k] / step.length);
  };
  if (!for_modes(factor)) return false;
  noise_ = rounding_noise(system_, real_solver_, middle, shift);
  factored_length_ = step.length;
  return true;
}

// In the eigenvectors of stages_.slopes, the stages' Newton system falls apart into one for each.
bool Radau::correction(const Attempt& attempt, arma::mat& change) {
  constexpr double kLeastShare = 1e-5;  // more than the linearisation is worth
  const StepPolynomial& step = attempt.step;
  const uword stages = stages_.slopes.n_cols;
  const arma::mat rates =
      (step.values.tail_cols(stages).eval().each_col() - state_) * (stages_.slopes / step.length);
  arma::mat residuals(arma::size(rates), arma::fill::none);
  for (uword k = 0; k < stages; ++k)
    residuals.col(k) = system_.residual(attempt.time_at(stages_.fractions[k + 1]),
                                        step.values.col(k + 1), rates.col(k));
  arma::mat real = residuals * arma::real(-stages_.to_modes);
  arma::mat imaginary = residuals * arma::imag(-stages_.to_modes);
  // The way back from the modes amplifies their errors by about its norm.
  const double enough =
      kIterationShare * options_.tolerance / max_abs(arma::abs(stages_.from_modes));
  const auto solve = [&](int k) {
    if (k == 0) {
      arma::vec first = real.unsafe_col(0);
      return real_solver_.solve(first, enough, kLeastShare);
    }
    arma::cx_vec mode(real.col(k), imaginary.col(k));
    const bool solved = complex_solvers_[k - 1].solve(mode, enough, kLeastShare);
    real.col(k) = arma::real(mode);
    imaginary.col(k) = arma::imag(mode);
    return solved;
  };
  if (!for_modes(solve)) return false;
  change = real * arma::real(stages_.from_modes) - imaginary * arma::imag(stages_.from_modes);
  return true;
}

bool Radau::converge(Attempt& attempt) {
  arma::mat change;
  double before = kInfinity;
  contraction_ = std::pow(contraction_, 0.8);  // an old measurement is trusted less with each step
  for (iterations_ = 1; iterations_ <= kMostStageIterations; ++iterations_) {
    if (!correction(attempt, change)) return false;
    attempt.step.values.tail_cols(change.n_cols) += change;
    measure_against(attempt.step);
    // A field with no size yet must still converge, to that which this step gives it.
    const arma::vec allowed =
        arma::max(allowed_, options_.tolerance * system_.sizes(attempt.step.values.tail_cols(1)) +
                                kStepNoiseMultiple * noise_);
    const double size =
        worst_share(system_.nodal_sizes(arma::max(arma::abs(change), 1) % judged_), allowed);
    if (iterations_ > 1) contraction_ = std::max(size / before, arma::datum::eps);
    if (size <= kIterationShare ||
        (contraction_ < 1 && size * contraction_ / (1 - contraction_) <= kIterationShare))
      return true;
    // Iterations that stall this far inside the tolerance have reached rounding.
    if (iterations_ > 1 && contraction_ > 0.7) return size <= 0.03;
    if (iterations_ > 2 && size * std::pow(contraction_, kMostStageIterations - iterations_) > 1)
      return false;
    before = size;
  }
  return false;
}

// The defect of the polynomial between two stages, through the step's own implicit solve. That is
// its error there, for slow, stiff and algebraic parts alike.
double Radau::error_of(const Attempt& attempt) {
  constexpr double kRoughly = 0.05;
  const auto share_at = [&](double fraction) {
    arma::vec error = system_.residual(attempt.time_at(fraction), attempt.step.at(fraction),
                                       attempt.step.rate_at(fraction));
    if (!real_solver_.solve(error, kInfinity, kRoughly)) return kInfinity;
    return worst_share(system_.sizes(error % judged_), allowed_);
  };
  // What a linear equation switches on is known beforehand.
  return std::max(share_at(kTestedFraction), linear_ ? 0 : kStartWeight * share_at(0));
}

bool Radau::advance(double until, double latest, double longest) {
  const double left = (until - origin_) - elapsed_;
  const bool costly = system_.grid().cloud != nullptr;
  for (;;) {
    const double pieces = std::ceil(left / std::min(next_length_, longest) * (1 - 1e-9));
    const double length = left / pieces;
    if (pieces > 1 && length < kShortestStepShare * elapsed_) return false;
    ++attempts_;
    Attempt attempt{predicted(length), latest};
    const bool fresh = std::abs(length - factored_length_) > 1e-9 * length;
    if ((fresh && !prepare(attempt)) || !converge(attempt)) {
      if (fresh) next_length_ = length / 3;
      most_growth_ = kMostStepGrowth;
      factored_length_ = 0;
      contraction_ = 1;
      continue;
    }
    const double error = error_of(attempt);
    double growth = std::clamp(kStepSafety * std::pow(error, -1.0 / (options_.stages + 1)),
                               kLeastStepGrowth, most_growth_);
    if (growth < kMostStepGrowth) most_growth_ = kMostStepGrowth;
    if (error > 1) {
      next_length_ = growth * length;
      continue;
    }
    if (iterations_ > kMostStageIterations / 2) growth = std::min(growth, 1.0);
    if (iterations_ > 2 && contraction_ > kStaleContraction) factored_length_ = 0;
    const bool keeps =
        growth > 0.95 && growth < (costly ? kWorthwhileCloudGrowth : kWorthwhileGrowth);
    // A step that a stop cut short says nothing against the length that was planned.
    next_length_ =
        keeps ? length : std::max(growth * length, growth >= kMostStepGrowth ? next_length_ : 0);
    last_ = std::move(attempt.step);
    state_ = last_.values.tail_cols(1);
    peaks_ = arma::max(peaks_, system_.sizes(state_));
    elapsed_ = pieces > 1 ? elapsed_ + length : until - origin_;
    arrived_ = pieces > 1 ? std::nullopt : std::optional(until);
    return true;
  }
}

}  // namespace nngp
