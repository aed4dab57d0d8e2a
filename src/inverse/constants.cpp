#include "inverse/constants.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/distributions.h"
#include "base/error.h"
#include "base/linalg.h"
#include "base/process/progress.h"
#include "inverse/checks.h"
#include "inverse/search.h"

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
constexpr int kNoiseRounds = 6;
constexpr double kSettledNoise = 0.02;
// Steps with accurate solves end once they are this share of a std.
constexpr int kAccurateRounds = 5;
constexpr double kSettledStds = 0.05;
// The solver's error, summed over all the measurements, is to be this share of one's noise. With no
// noise to speak of, the tolerance falls to the second share of the user's.
constexpr double kErrorOfNoise = 0.1;
constexpr double kTightestShare = 1e-3;

// In scales: the std that a constant gets of which the data say nothing.
constexpr double kUndeterminedStd = 10;

struct Optimum {
  arma::vec z;
  Linearised raw;
  arma::vec levels{};
  arma::vec freedoms{};
  arma::vec least_levels{};
  double cost = kInfinity;
};

class ConstantsFit {
 public:
  ConstantsFit(const Problem& problem, const Settings& settings, const Variables& variables,
               Forward& forward)
      : problem_(problem), settings_(settings), variables_(variables), forward_(forward) {}

  Inferred run() {
    const auto some = std::make_shared<Data>(forward_.data().thinned(kSearchMeasurements));
    const auto all = std::make_shared<Data>(forward_.data());
    const double tolerance = forward_.tolerance();
    forward_ = forward_.on(some, kSearchLoosening * tolerance);
    const std::vector<arma::vec> ends = search_minima(problem_, variables_, forward_);
    forward_ = forward_.on(some, tolerance);
    const Progress progress("settling the estimate", 1);
    const std::vector<Optimum> minima = polished_minima(ends);
    const std::optional<Warning> rival = rival_among(minima);
    forward_ = forward_.on(all, tolerance);
    Inferred inferred = accurately(polished(required(minima[0].z)));
    if (rival) inferred.warnings.push_back(*rival);
    return inferred;
  }

 private:
  [[nodiscard]] const Data& data() const { return forward_.data(); }

  std::optional<Optimum> minimum_at(const arma::vec& z) {
    const std::optional<Linearised> raw = forward_.at(variables_.values(z));
    if (!raw) return std::nullopt;
    Optimum here{z, *raw};
    learn_noise(here, forward_.tolerance());
    return here;
  }

  Optimum required(const arma::vec& z) {
    std::optional<Optimum> here = minimum_at(z);
    if (!here) throw NumericalError("at the best values of the unknowns, {}", forward_.failure());
    return std::move(*here);
  }

  // H⁻¹, in which a direction that nothing fixes has a large but finite variance.
  [[nodiscard]] arma::mat covariance_of(const Linearised& weighted, const arma::vec& z) const {
    const arma::vec scales = variables_.scales(z);
    return floored_inverse(weighted.jacobian.each_row() % scales.t(), kUndeterminedStd) %
           (scales * scales.t());
  }

  // s² = Σ r² / (n - the group's leverage), and no less than the solver's own error. The cost has
  // each learned level integrated out.
  void learn_noise(Optimum& here, double tolerance) const {
    here.levels.set_size(data().count());
    here.freedoms.set_size(data().count());
    here.least_levels.set_size(data().count());
    arma::mat covariance(variables_.size(), variables_.size());
    arma::mat jacobian(data().size(), variables_.size());
    for (int round = 0; round < 3; ++round) {
      for (int group = 0; group < data().count(); ++group) {
        here.freedoms[group] = std::max(data().freedom(group, jacobian, covariance), 0.1);
        here.least_levels[group] = tolerance * data().scale(group);
        here.levels[group] = std::hypot(
            arma::norm(here.raw.residuals(data().of(group))) / std::sqrt(here.freedoms[group]),
            here.least_levels[group]);
      }
      const Linearised weighted = variables_.weighted(here.raw, data().noise(here.levels), here.z);
      jacobian = weighted.jacobian.head_rows(data().size());
      covariance = covariance_of(weighted, here.z);
      here.cost = weighted.cost();
    }
    for (int group = 0; group < data().count(); ++group) {
      if (!data().is_learned(group)) continue;
      const arma::vec own = here.raw.residuals(data().of(group));
      here.cost +=
          count_of(own) * std::log(std::hypot(root_mean_square(own), here.least_levels[group])) -
          arma::dot(own, own) / std::pow(here.levels[group], 2) / 2;
    }
  }

  Optimum polished(Optimum here) {
    for (int round = 0; round < kNoiseRounds; ++round) {
      const arma::vec noise = data().noise(here.levels);
      const auto at = [&](const arma::vec& z) -> std::optional<Linearised> {
        const std::optional<Linearised> raw =
            std::ranges::equal(z, here.z) ? here.raw : forward_.at(variables_.values(z));
        return raw ? std::optional(variables_.weighted(*raw, noise, z)) : std::nullopt;
      };
      const arma::vec z =
          gauss_newton(
              {at, [&](const arma::vec& x) { return variables_.scales(x); }, variables_.bounds()},
              here.z, {})
              .x;
      std::optional<Optimum> next = std::ranges::equal(z, here.z) ? std::nullopt : minimum_at(z);
      if (!next) break;
      const double change = max_abs(data().noise(next->levels) / noise - 1);
      here = std::move(*next);
      if (change < kSettledNoise) break;
    }
    return here;
  }

  [[nodiscard]] bool are_distinct(const Optimum& best, const arma::vec& z) const {
    const arma::mat covariance =
        covariance_of(variables_.weighted(best.raw, data().noise(best.levels), best.z), best.z);
    const arma::vec apart = arma::abs(z - best.z);
    return arma::any(apart > kDistinctStds * arma::sqrt(covariance.diag()) &&
                     apart > kDistinctScales * variables_.scales(best.z));
  }

  // Best first. Of equals, the one that the guess led to.
  std::vector<Optimum> polished_minima(const std::vector<arma::vec>& ends) {
    std::vector<Optimum> found;
    for (const arma::vec& end : ends) {
      if (std::ranges::any_of(found, [&](const Optimum& other) {
            return arma::norm((end - other.z) / variables_.scales(end)) < kDistinctScales;
          }))
        continue;
      if (std::optional<Optimum> here = minimum_at(end)) found.push_back(std::move(*here));
    }
    if (found.empty()) found.push_back(required(ends[0]));
    const auto rank = [&] {
      const double lowest = std::ranges::min(found, {}, &Optimum::cost).cost;
      // A tenth in cost is nothing to choose by.
      std::ranges::stable_sort(
          found, {}, [&](const Optimum& minimum) { return std::max(minimum.cost, lowest + 0.1); });
      std::erase_if(
          found, [&](const Optimum& minimum) { return minimum.cost > lowest + kWorthPolishing; });
    };
    rank();
    found.resize(std::min(found.size(), kMostPolished));
    for (Optimum& minimum : found) minimum = polished(std::move(minimum));
    rank();
    return found;
  }

  [[nodiscard]] std::optional<Warning> rival_among(const std::vector<Optimum>& minima) const {
    for (const Optimum& other : std::span(minima).subspan(1)) {
      if (other.cost > minima[0].cost + kRivalCost || !are_distinct(minima[0], other.z)) continue;
      Names names;
      for (const Parameter* constant : variables_.constants()) names.push_back(constant->name);
      return warn::second_minimum(names, as_list(variables_.values(other.z)));
    }
    return std::nullopt;
  }

  // Gauss-Newton steps with the residuals of accurate solves, and the derivatives of quick ones.
  Inferred accurately(Optimum here) {
    const double asked = settings_.stencil.tolerance;
    Inferred inferred;
    Linearised weighted;
    arma::vec step;
    for (int round = 1;; ++round) {
      const double needed = kErrorOfNoise * data().least_relative(data().noise(here.levels)) /
                            std::sqrt(data().size());
      const double tolerance =
          std::clamp(needed, std::max(kTightestShare * asked, std::min(asked, 1e-12)), asked);
      inferred.solution = std::make_unique<Accurate>(problem_, settings_, data(),
                                                     variables_.values(here.z), tolerance);
      here.raw.residuals = inferred.solution->fitted() - data().values();
      learn_noise(here, tolerance);
      weighted = variables_.weighted(here.raw, data().noise(here.levels), here.z);
      step = bounded_step(weighted, here.z, variables_.scales(here.z), variables_.bounds(),
                          kDistinctScales);
      if (arma::norm(weighted.jacobian * step) < kSettledStds || round == kAccurateRounds) break;
      here.z += step;
    }
    inferred.z = here.z;
    inferred.levels = here.levels;
    inferred.freedoms = here.freedoms;
    inferred.least_levels = here.least_levels;
    inferred.jacobian = weighted.jacobian.head_rows(data().size());
    inferred.covariance = covariance_of(weighted, here.z);
    inferred.reach = reaches(inferred);
    // What is left of the last step, and the solver's error, do not average out.
    const arma::vec bias = inferred.covariance * inferred.jacobian.t() *
                           (inferred.solution->differences() / data().noise(here.levels));
    inferred.covariance += bias * bias.t() + step * step.t();
    if (check_determined(variables_, weighted.jacobian, inferred))
      check_quadratic(variables_, forward_, weighted, inferred);
    return inferred;
  }

  // Satterthwaite: a variance that is a sum of parts v with ν degrees of freedom has about
  // (Σ v)² / Σ (v² / ν).
  [[nodiscard]] arma::vec reaches(const Inferred& inferred) const {
    arma::vec doubt(variables_.size());
    for (int group = 0; group < data().count(); ++group) {
      if (!data().is_learned(group)) continue;
      const arma::vec part =
          arma::sum(arma::square(inferred.jacobian.rows(data().of(group)) * inferred.covariance), 0)
              .t();
      doubt += arma::square(part / inferred.covariance.diag()) / inferred.freedoms[group];
    }
    return doubt.transform([](double inverse) { return student_95(std::max(1 / inverse, 1.0)); });
  }

  const Problem& problem_;
  const Settings& settings_;
  const Variables& variables_;
  Forward& forward_;
};

}  // namespace

Inferred infer_constants(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward) {
  return ConstantsFit(problem, settings, variables, forward).run();
}

}  // namespace nngp::inline inverse
