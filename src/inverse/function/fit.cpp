#include "inverse/function/fit.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "base/distributions.h"
#include "base/error.h"
#include "base/process/time_limit.h"
#include "inverse/checks.h"
#include "inverse/function/checks.h"
#include "inverse/windows.h"

namespace nngp::inline inverse {
namespace {

// The first window has enough measurements to show a level and a trend.
constexpr int kLeastInWindow = 4;
// Gauss-Newton steps that converge at all do so within a few.
constexpr int kWindowSteps = 6;
constexpr int kMostHalvings = 6;
// Of the noise: the accurate solves' tolerance, and the quick solves' true error.
constexpr double kToleranceOfNoise = 0.03;
constexpr double kAllowedOffset = 0.1;
// A spline's kinks allow little better.
constexpr double kLeastQuickTolerance = 1e-6;
// A constant is tied to the functions if they leave it this many scales of doubt, which is so many
// times what it would have alone.
constexpr double kTiedScales = 0.2;
constexpr double kTiedToFunctions = 30;

arma::mat weighted_jacobian(const Variables& variables, const Linearised& raw,
                            const arma::vec& noise, const arma::vec& z) {
  return variables.weighted({raw.residuals / noise, raw.jacobian.each_col() / noise}, z).jacobian;
}

// By group, in the data's units.
arma::vec mean_stds(const Data& data, const NoiseFit& noise) {
  const arma::vec stds = noise.whitening->stds(noise.levels);
  arma::vec means(data.count());
  for (int group = 0; group < data.count(); ++group)
    means[group] = root_mean_square(stds(data.of(group)));
  return means;
}

}  // namespace

FunctionFit::FunctionFit(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward)
    : problem_(problem),
      settings_(settings),
      variables_(variables),
      forward_(forward),
      z_(variables.guess()),
      raw_(required(z_)),
      linear_(data(), variables, raw_, z_, held_, {}) {
  for (const Parameter& unknown : problem.unknowns) {
    if (unknown.is_function()) functions_.push_back(space_of(unknown));
  }
}

Linearised FunctionFit::shaped(const Linearised& plain) const {
  const arma::vec levels = noise_.empty() ? assumed_levels(data()) : noise_[0].levels;
  Linearised white =
      noise_.empty()
          ? Whitening(forward_.shared_data(), plain_noise(data()), {}).apply(plain, levels)
          : noise_[0].whitening->apply(plain, levels);
  const arma::vec units = data().noise(noise_.empty() ? levels : mean_stds(data(), noise_[0]));
  white.residuals %= units;
  if (!white.jacobian.empty()) white.jacobian.each_col() %= units;
  return white;
}

// The function has taken up any correlation that it can, so that is chosen only where it is asked
// for.
bool FunctionFit::choose_noise() {
  Problem stated = problem_;
  stated.noise.correlated = stated.noise.correlated.value_or(false);
  const std::vector<NoiseModel> models = candidate_noise_models(stated, data(), data().size());
  const arma::vec residuals = forward_.residuals_at(variables_.values(z_)).value_or(raw_.residuals);
  noise_ =
      NoiseFitter(problem_, forward_.shared_data(), variables_)
          .weigh(models, {residuals, {}}, {}, kLeastRelativeNoise * data().least_swing_share());
  const arma::vec before = raw_.residuals;
  relinearise(required(z_));
  return !arma::approx_equal(raw_.residuals, before, "absdiff",
                             kAllowedOffset * noise_[0].whitening->stds(noise_[0].levels).min());
}

Linearised FunctionFit::required(const arma::vec& z) {
  std::optional<Linearised> raw = forward_.at(variables_.values(z));
  if (!raw)
    throw NumericalError(
        "with the unknowns at {}, {}",
        std::ranges::equal(z, variables_.guess()) ? "their guesses" : "their estimate",
        forward_.failure());
  return shaped(*raw);
}

void FunctionFit::return_to(const arma::vec& z, Linearised raw) {
  z_ = z;
  relinearise(std::move(raw));
}

void FunctionFit::relinearise(Linearised raw) {
  raw_ = std::move(raw);
  linear_ = Linearisation(data(), variables_, raw_, z_, held_, functions_);
}

// A function that is added to its guess has the size at which a constant would explain the
// misfit.
FunctionSpace FunctionFit::space_of(const Parameter& unknown) const {
  arma::mat places = unknown.centers();
  const Box region = unknown.is_of_fields ? problem_.argument_box() : problem_.region();
  arma::mat centers = region.from_unit(0.5 * arma::ones(region.dimension(), places.n_cols));
  for (int k = 0; k < count_of(unknown.axes); ++k) {
    const int axis = unknown.axes[k];
    centers.row(axis) = places.row(k);
    places.row(k) = 2 * (places.row(k) - region.middle(axis)) / region.width(axis);
  }
  const arma::vec guesses = unknown.guess.evaluate(region.clamped(centers));
  if (unknown.is_of_fields && (!guesses.is_finite() || (unknown.positive && guesses.min() <= 0)))
    throw InputError(
        "problem.unknowns.{}.guess must be finite{} for all the values that the fields may take; "
        "change it",
        unknown.name, unknown.positive ? " and above 0" : "");
  FunctionSpace space{
      &unknown, places, centers, region.clamped(centers), 1, Restriction(unknown, centers)};
  if (unknown.prior_std > 0) {
    space.unit = unknown.prior_std / arma::mean(unknown.link_at(space.centers_in_region,
                                                                arma::zeros(centers.n_cols), true));
  } else if (unknown.is_added()) {
    const double size = arma::norm(linear_.values) /
                        arma::norm(arma::sum(arma::abs(linear_.jacobian.cols(unknown.span())), 1));
    if (size > 0 && std::isfinite(size)) space.unit = size;
  }
  return space;
}

arma::vec FunctionFit::levels_at(const arma::vec& x) const {
  arma::vec levels(data().count());
  const arma::vec logs = x.tail(linear_.learned_groups.size());
  for (uword k = 0; k < logs.n_elem; ++k)
    levels[linear_.learned_groups[k]] =
        std::exp(logs[k] / 2) * data().swing(linear_.learned_groups[k]);
  return levels;
}

// A step changes a bounded function, or a constant, by a factor of e at most.
arma::vec FunctionFit::capped_step(const arma::vec& target) const {
  const arma::vec step = variables_.bounds().clamped(target) - z_;
  arma::vec sizes = step / variables_.scales(z_);
  for (const FunctionSpace& function : functions_) {
    if (function.unknown->is_added()) sizes(function.unknown->span()).zeros();
  }
  return step / std::max(max_abs(sizes), 1.0);
}

// It is halved until it gains half of what the linearisation promises, give or take the noise.
FunctionFit::Step FunctionFit::take_step(const LinearModel& model, const arma::vec& x,
                                         double settled_fit) {
  if (out_of_time()) return Step::kFailed;
  const arma::vec noise = data().noise(levels_at(x));
  const auto misfit = [&](const arma::vec& residuals) {
    return root_mean_square(residuals / noise);
  };
  const arma::vec target = model.condition(linear_, x, false).mean;
  arma::vec step = capped_step(target);
  arma::vec change = raw_.jacobian * (variables_.slopes(z_) % step);
  if (misfit(raw_.jacobian * (variables_.slopes(z_) % (target - z_))) < settled_fit ||
      misfit(change) == 0)
    return Step::kNeedless;
  for (int halvings = 0; halvings < kMostHalvings; ++halvings, step /= 2, change /= 2) {
    std::optional<Linearised> there = forward_.at(variables_.values(z_ + step));
    if (there) there = shaped(*there);
    const double promised = misfit(raw_.residuals + change);
    if (!there ||
        misfit(there->residuals) > std::max(promised, (promised + misfit(raw_.residuals)) / 2) + 1)
      continue;
    z_ += step;
    relinearise(std::move(*there));
    return Step::kTaken;
  }
  return Step::kFailed;
}

// With the usual prior, since a linearisation far from the fit would train a wrong one.
void FunctionFit::approach(const LinearModel& model) {
  const arma::vec levels = assumed_levels(data());
  arma::vec noise(linear_.learned_groups.size());
  for (uword k = 0; k < noise.n_elem; ++k) {
    const int group = linear_.learned_groups[k];
    noise[k] = 2 * std::log(levels[group] / data().swing(group));
  }
  const int least = kLeastInWindow * count_of(functions_) + count_of(variables_.constants());
  if (forward_.calibrate(variables_.values(z_), data().noise(levels))) relinearise(required(z_));
  int fitted = 0;
  for (const std::shared_ptr<const Data>& window : windows_of(problem_, data(), least)) {
    while (fitted < window->size()) {
      const double tolerance = forward_.tolerance();
      const auto residuals = [&] {
        return forward_.on(window, tolerance)
            .residuals_at(variables_.values(z_))
            .value_or(arma::vec());
      };
      forward_ = forward_.on(
          is_marched(problem_)
              ? part_within_reach(problem_, *window, std::max(fitted, least), residuals())
              : window,
          tolerance);
      fitted = data().size();
      relinearise(required(z_));
      for (int count = 0; count < kWindowSteps; ++count) {
        if (take_step(model, model.usual(noise), kRoughlySettled) != Step::kTaken) break;
      }
    }
  }
}

// In k u″ = f, a change of k explains the data as well as any f, and at no cost to f's prior. The
// evidence would then shrink f to nothing.
void FunctionFit::hold_tied_constants(const LinearModel& model, const arma::vec& x) {
  const arma::vec usual = model.usual(x.tail(linear_.learned_groups.size()));
  const arma::vec variances = model.condition(linear_, usual, true).covariance.diag();
  const arma::mat jacobian = weighted_jacobian(variables_, raw_, data().noise(levels_at(x)), z_);
  for (const Parameter* constant : variables_.constants()) {
    const auto at = static_cast<uword>(constant->first);
    const double std = std::sqrt(std::max(variances[at], 0.0));
    if (std > kTiedScales * variables_.scales(z_)[at] &&
        std * arma::norm(jacobian.col(at)) > kTiedToFunctions)
      held_ = arma::join_cols(held_, arma::uvec{at});
  }
  held_variances_ = variances(held_);
  relinearise(Linearised(raw_));
}

void FunctionFit::report_held(Inferred& inferred) const {
  if (held_.empty()) return;
  inferred.covariance(held_, held_) += arma::diagmat(held_variances_);
  Names names;
  for (const Parameter& unknown : problem_.unknowns) {
    if (unknown.is_function() || arma::any(held_ == unknown.first)) names.push_back(unknown.name);
  }
  inferred.warnings.push_back(warn::tied(names));
}

double FunctionFit::accurate_tolerance(const arma::vec& noise) const {
  return std::min(settings_.stencil.tolerance,
                  std::max(kToleranceOfNoise * data().least_relative(noise),
                           kLeastQuickTolerance * data().least_swing_share()));
}

// The points are calibrated first, and then the steps in time, against an accurate solve.
void FunctionFit::match_tolerance_to_noise(const arma::vec& x) {
  const arma::vec noise = data().noise(levels_at(x));
  const arma::vec values = variables_.values(z_);
  if (forward_.calibrate(values, kAllowedOffset * noise)) relinearise(required(z_));
  if (!is_marched(problem_)) return;
  const arma::vec truth =
      shaped({Accurate(problem_, settings_, data(), values, accurate_tolerance(noise)).fitted -
                  data().values(),
              {}})
          .residuals;
  while (root_mean_square((raw_.residuals - truth) / noise) > kAllowedOffset &&
         forward_.tolerance() > kLeastQuickTolerance * data().least_swing_share()) {
    forward_ = forward_.on(forward_.shared_data(), forward_.tolerance() / 10);
    relinearise(required(z_));
  }
}

void FunctionFit::conclude(Inferred& inferred, const arma::vec& levels) const {
  const arma::vec noise = data().noise(levels);
  inferred.jacobian = weighted_jacobian(variables_, raw_, noise, z_).head_rows(data().size());
  inferred.noise = noise_;
  inferred.noise_was_chosen = noise_.size() > 1;
  NoiseFit& best = inferred.noise[0];
  best.levels %= levels / mean_stds(data(), best);
  for (int group = 0; group < data().count(); ++group) {
    // The average has the doubt about the noise in it already.
    best.freedoms[group] =
        std::max(data().freedom(group, inferred.jacobian, inferred.covariance), 1.0);
  }
  inferred.solution = std::make_unique<Accurate>(
      problem_, settings_, data(), variables_.values(inferred.z), accurate_tolerance(noise));
  for (const FunctionSpace& function : functions_) {
    check_inside_range(function, z_, inferred);
    check_informed(function, inferred);
  }
  check_linear(functions_, z_, settings_.seed, inferred,
               [&](const arma::vec& z) -> std::optional<arma::vec> {
                 const std::optional<arma::vec> there =
                     Forward(forward_).residuals_at(variables_.values(z));
                 if (!there) return std::nullopt;
                 return (shaped({*there, {}}).residuals - raw_.residuals) / noise;
               });
  check_determined(variables_, inferred.jacobian, inferred);
  report_held(inferred);
  const arma::vec reach =
      student_95(kInfinity) * arma::sqrt(arma::clamp(inferred.covariance.diag(), 0, kInfinity));
  inferred.ends = arma::join_rows(inferred.z - reach, inferred.z + reach);
}

}  // namespace nngp::inline inverse
