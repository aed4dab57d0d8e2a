#include "inverse/constants.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/process/progress.h"
#include "base/process/time_limit.h"
#include "inverse/checks.h"
#include "inverse/profile.h"
#include "inverse/search.h"
#include "inverse/windows.h"

namespace nngp::inline inverse {
namespace {

// These tell the minima apart as well as more would.
constexpr int kSearchMeasurements = 1000;
// Starts are told apart on rougher solves than those that settle the best.
constexpr double kSearchLoosening = 10;
// A start's end is polished if its cost is within this of the best's.
constexpr double kWorthPolishing = 30;
constexpr size_t kMostPolished = 4;
// Two minima fit as well if their odds are within twenty to one. They are distinct if they are
// further apart than the intervals reach, and than this many scales.
constexpr double kRivalCost = 3;
constexpr double kDistinctStds = 5;
constexpr double kDistinctScales = 0.02;
// The weights and the estimate settle each other within a few rounds.
constexpr int kNoiseRounds = 8;
constexpr double kSettledNoise = 0.02;
// In scales: a step that is shorter needs no trust region.
constexpr double kNearScales = 0.2;
// Steps end once they are this share of a std. One that stays above the second number shows in the
// interval, and the fit has not converged.
constexpr int kAccurateRounds = 5;
constexpr double kSettledStds = 0.05;
constexpr double kUnsettledStds = 0.5;
// The solver's error, summed over all the measurements, is to be this share of one's noise. With no
// noise to speak of, the tolerance falls to the second share of the user's.
constexpr double kErrorOfNoise = 0.1;
constexpr double kTightestShare = 1e-3;
// A quick solve may err by this share of the noise, as the accurate ones take out what is left.
constexpr double kQuickErrorOfNoise = 0.1;

struct Optimum {
  arma::vec z;
  Linearised raw;
  NoiseFit noise;

  [[nodiscard]] double cost() const { return noise.cost; }
};

class ConstantsFit {
 public:
  ConstantsFit(const Problem& problem, const Settings& settings, Variables& variables,
               Forward& forward)
      : problem_(problem), settings_(settings), variables_(variables), forward_(forward) {}

  Inferred run() {
    const std::shared_ptr<const Data> all = forward_.shared_data();
    const double tolerance = forward_.tolerance();
    const std::vector<NoiseModel> models =
        candidate_noise_models(problem_, *all, all->size() - variables_.size());
    use(std::make_shared<Data>(all->thinned(kSearchMeasurements)), kSearchLoosening * tolerance);
    const std::vector<arma::vec> ends = search_minima(problem_, variables_, forward_);
    use(forward_.shared_data(), tolerance);
    const Progress progress("settling the estimate", 1);
    const std::vector<Optimum> minima = polished_minima(ends, models[0]);
    const std::optional<Warning> rival = rival_among(minima);
    use(all, tolerance);
    Optimum best = required(minima[0].z, models[0]);
    if (forward_.calibrate(variables_.values(best.z), allowed_error(best.noise)))
      best = required(best.z, models[0]);
    Inferred inferred = accurately(with_zeros_free(polished(std::move(best))), models);
    inferred.noise_was_chosen = models.size() > 1;
    if (rival) inferred.warnings.push_back(*rival);
    return inferred;
  }

 private:
  [[nodiscard]] const Data& data() const { return forward_.data(); }

  void use(const std::shared_ptr<const Data>& data, double tolerance) {
    forward_ = forward_.on(data, tolerance);
    fitter_ = std::make_unique<NoiseFitter>(problem_, data, variables_);
    offset_.zeros(data->size());
    accuracy_ = tolerance;
  }

  [[nodiscard]] static arma::vec allowed_error(const NoiseFit& noise) {
    return kQuickErrorOfNoise *
           noise.whitening->stds(arma::max(noise.levels, noise.least_levels / kQuickErrorOfNoise));
  }

  std::optional<Linearised> raw_at(const arma::vec& z) {
    std::optional<Linearised> raw = forward_.at(variables_.values(z));
    if (raw) raw->residuals += offset_;
    return raw;
  }

  std::optional<Optimum> optimum_at(const arma::vec& z, const NoiseModel& model) {
    const std::optional<Linearised> raw = raw_at(z);
    if (!raw) return std::nullopt;
    return Optimum{z, *raw, fitter_->fit(model, *raw, z, accuracy_)};
  }

  Optimum required(const arma::vec& z, const NoiseModel& model) {
    std::optional<Optimum> here = optimum_at(z, model);
    if (!here) throw NumericalError("at the best values of the unknowns, {}", forward_.failure());
    return std::move(*here);
  }

  [[nodiscard]] Linearised weighted(const Linearised& raw, const NoiseFit& noise,
                                    const arma::vec& z) const {
    return variables_.weighted(noise.whitening->apply(raw, noise.levels), z);
  }

  // Iteratively reweighted least squares, under its own noise model.
  Optimum polished(Optimum here) {
    for (int round = 0; round < kNoiseRounds; ++round) {
      const auto at = [&](const arma::vec& z) -> std::optional<Linearised> {
        const std::optional<Linearised> raw = std::ranges::equal(z, here.z) ? here.raw : raw_at(z);
        return raw ? std::optional(weighted(*raw, here.noise, z)) : std::nullopt;
      };
      const arma::vec z =
          gauss_newton(
              {at, [&](const arma::vec& x) { return variables_.scales(x); }, variables_.bounds()},
              here.z, {})
              .x;
      std::optional<Optimum> next =
          std::ranges::equal(z, here.z) ? std::nullopt : optimum_at(z, here.noise.model);
      if (!next) break;
      const double change = max_abs(next->noise.whitening->stds(next->noise.levels) /
                                        here.noise.whitening->stds(here.noise.levels) -
                                    1);
      here = std::move(*next);
      if (change < kSettledNoise) break;
    }
    return here;
  }

  // A positive constant is near zero if its whole value is within two std of it, and yet its guess
  // would have shown in the data. Its logarithm would then pass for known.
  Optimum with_zeros_free(Optimum here) {
    const arma::mat jacobian = weighted(here.raw, here.noise, here.z).jacobian;
    const arma::vec z = here.z;
    for (uword index = 0; index < z.n_elem; ++index) {
      const double effect = arma::norm(jacobian.col(index));
      if (variables_.is_logarithm(index) && std::isinf(variables_.bounds().lower[index]) &&
          effect < 2 && effect * std::exp(variables_.guess()[index] - z[index]) > 2)
        variables_.drop_logarithm(index, here.z);
    }
    return std::ranges::equal(z, here.z) ? here : polished(required(here.z, here.noise.model));
  }

  [[nodiscard]] bool are_distinct(const Optimum& best, const arma::vec& z) const {
    const arma::vec apart = arma::abs(z - best.z);
    return arma::any(apart > kDistinctStds * arma::sqrt(best.noise.covariance.diag()) &&
                     apart > kDistinctScales * variables_.scales(best.z));
  }

  // Best first. Of equals, the one that the guess led to.
  std::vector<Optimum> polished_minima(const std::vector<arma::vec>& ends,
                                       const NoiseModel& model) {
    std::vector<Optimum> found;
    for (const arma::vec& end : ends) {
      if (std::ranges::any_of(found, [&](const Optimum& other) {
            return arma::norm((end - other.z) / variables_.scales(end)) < kDistinctScales;
          }))
        continue;
      if (std::optional<Optimum> here = optimum_at(end, model)) found.push_back(std::move(*here));
    }
    if (found.empty()) found.push_back(required(ends[0], model));
    const auto rank = [&] {
      const double lowest = std::ranges::min(found, {}, &Optimum::cost).cost();
      // A tenth in cost is nothing to choose by.
      std::ranges::stable_sort(
          found, {}, [&](const Optimum& one) { return std::max(one.cost(), lowest + 0.1); });
      std::erase_if(found,
                    [&](const Optimum& one) { return one.cost() > lowest + kWorthPolishing; });
    };
    rank();
    found.resize(std::min(found.size(), kMostPolished));
    for (Optimum& minimum : found) minimum = polished(std::move(minimum));
    rank();
    return found;
  }

  [[nodiscard]] std::optional<Warning> rival_among(const std::vector<Optimum>& minima) const {
    for (const Optimum& other : std::span(minima).subspan(1)) {
      if (other.cost() > minima[0].cost() + kRivalCost || !are_distinct(minima[0], other.z))
        continue;
      Names names;
      for (const Parameter* constant : variables_.constants()) names.push_back(constant->name);
      return warn::second_minimum(names, as_list(variables_.values(other.z)));
    }
    return std::nullopt;
  }

  // How many stds the fits would have the estimate move, on average.
  [[nodiscard]] double stds_to_go(const Optimum& here, const std::vector<NoiseFit>& fits) const {
    return arma::norm(weighted(here.raw, fits[0], here.z).jacobian * mean_step(fits));
  }

  // To the mean of the mixture over noise models, where their steps cancel. One that takes the lead
  // is first followed to its own minimum, as its linearisation may not reach that far.
  std::vector<NoiseFit> settle(Optimum& here, const std::vector<NoiseModel>& models) {
    std::vector<NoiseFit> fits = fitter_->weigh(models, here.raw, here.z, accuracy_);
    for (int round = 0;
         round < kNoiseRounds && stds_to_go(here, fits) > kSettledStds && !out_of_time(); ++round) {
      const arma::vec step = mean_step(fits);
      std::optional<Optimum> next =
          max_abs(step / variables_.scales(here.z)) > kNearScales &&
                  (round == 0 || stds_to_go(here, fits) > kDistinctStds)
              ? polished({here.z, here.raw, fits[0]})
              : optimum_at(variables_.bounds().clamped(here.z + step / (1 + round / 2.0)),
                           fits[0].model);
      if (!next) break;
      here = std::move(*next);
      fits = fitter_->weigh(models, here.raw, here.z, accuracy_);
    }
    return fits;
  }

  [[nodiscard]] double tolerance_for(const NoiseFit& noise) const {
    const double asked = settings_.stencil.tolerance;
    const double needed = kErrorOfNoise *
                          data().least_relative(noise.whitening->stds(noise.levels)) /
                          std::sqrt(data().size());
    return std::clamp(needed, std::max(kTightestShare * asked, std::min(asked, 1e-12)), asked);
  }

  // The quick solves, with their offset from an accurate one, lead to the next estimate. It is
  // final once the residuals of an accurate solve would move it no further.
  Inferred accurately(Optimum here, const std::vector<NoiseModel>& models) {
    Inferred inferred;
    for (int round = 1; round <= kAccurateRounds; ++round) {
      accuracy_ = tolerance_for(settle(here, models)[0]);
      inferred.solution = std::make_unique<Accurate>(problem_, settings_, data(),
                                                     variables_.values(here.z), accuracy_);
      const arma::vec residuals = inferred.solution->fitted - data().values();
      offset_ += residuals - std::exchange(here.raw.residuals, residuals);
      inferred.noise = fitter_->weigh(models, here.raw, here.z, accuracy_);
      if ((stds_to_go(here, inferred.noise) < 2 * kSettledStds &&
           accuracy_ <= 2 * tolerance_for(inferred.noise[0])) ||
          out_of_time())
        break;
    }
    conclude(here, inferred);
    return inferred;
  }

  void conclude(const Optimum& here, Inferred& inferred) {
    const NoiseFit& leader = inferred.noise[0];
    const arma::mat jacobian = weighted(here.raw, leader, here.z).jacobian;
    inferred.z = here.z;
    inferred.jacobian = jacobian.head_rows(data().size());
    // The solver's error does not average out.
    const arma::vec bias =
        leader.covariance * inferred.jacobian.t() *
        leader.whitening->of_change(inferred.solution->differences, leader.levels);
    const NoiseAverage average = average_over(inferred.noise, bias * bias.t());
    inferred.covariance = average.covariance;
    inferred.ends = average.ends.each_col() + here.z;
    inferred.ends.col(0) = arma::min(inferred.ends.col(0), here.z);
    inferred.ends.col(1) = arma::max(inferred.ends.col(1), here.z);
    const double left = max_abs(average.step / arma::sqrt(average.covariance.diag()));
    if (left > kUnsettledStds) inferred.warnings.push_back(warn::not_at_minimum(left));
    if (check_determined(variables_, jacobian, inferred) && left <= kUnsettledStds)
      profile_intervals(variables_, forward_, offset_, inferred);
  }

  const Problem& problem_;
  const Settings& settings_;
  Variables& variables_;
  Forward& forward_;
  std::unique_ptr<NoiseFitter> fitter_;
  // Accurate residuals less quick ones, and the relative error of their sum.
  arma::vec offset_;
  double accuracy_ = 0;
};

}  // namespace

Inferred infer_constants(const Problem& problem, const Settings& settings, Variables& variables,
                         Forward& forward) {
  return ConstantsFit(problem, settings, variables, forward).run();
}

}  // namespace nngp::inline inverse
