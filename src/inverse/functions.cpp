#include "inverse/functions.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/distributions.h"
#include "base/error.h"
#include "base/linalg.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "geometry/adaptive.h"
#include "inverse/checks.h"
#include "inverse/function_checks.h"
#include "inverse/linear_model.h"
#include "inverse/windows.h"
#include "optimize/minimize.h"

namespace nngp {
namespace {

constexpr int kMostFunctionSteps = 25;
// The first window has enough measurements to show a level and a trend.
constexpr int kLeastInWindow = 4;
constexpr int kWindowSteps = 6;
// Steps end once they move the fit by less than this, in units of the noise, for each measurement.
// The first kernel only has to bring the linearisation near.
constexpr double kRoughlySettled = 0.3;
constexpr double kSettledFit = 0.05;
constexpr int kMostHalvings = 6;
// The hyperparameters follow the steps with few evaluations each, and a rival gets more.
constexpr int kFollowingEvaluations = 12;
constexpr int kRivalEvaluations = 40;
constexpr double kEvidenceTolerance = 0.02;
// A kernel this far behind in log evidence would get no chain.
constexpr double kOutOfTheRunning = 7;
constexpr int kFunctionChains = 8;
constexpr int kChainBurnIn = 4;
constexpr int kChainMembers = 4;
// The quick solves' tolerance is this share of the noise, and their true error may be the second.
constexpr double kToleranceOfNoise = 0.03;
constexpr double kAllowedOffset = 0.3;
constexpr double kLeastQuickTolerance = 1e-6;
// A constant is tied to the functions if they leave it this many scales of doubt, which is so many
// times what it would have alone.
constexpr double kTiedScales = 0.2;
constexpr double kTiedToFunctions = 30;

enum class Step { kTaken, kNeedless, kFailed };

struct Candidate {
  std::vector<KernelSpec> kernels;
  std::shared_ptr<const LinearModel> model;
  arma::vec x{};
  double cost = kInfinity;
  Laplace posterior{};
};

class FunctionsFit {
 public:
  FunctionsFit(const Problem& problem, const Settings& settings, const Variables& variables,
               Forward& forward)
      : problem_(problem),
        settings_(settings),
        variables_(variables),
        forward_(forward),
        z_(variables.guess()) {
    relinearise(required(z_));
    for (const Sought& unknown : problem.unknowns) {
      if (unknown.is_function()) functions_.push_back(space_of(unknown));
    }
  }

  Inferred run() {
    std::vector<Candidate> candidates = all_candidates();
    {
      const Progress progress("fitting the unknown functions", 1);
      approach(*candidates[0].model);
      hold_tied_constants(candidates[0]);
      settle(candidates[0], kRoughlySettled);
      match_tolerance_to_noise(candidates[0]);
    }
    rank(candidates);
    const Progress progress(
        fmt::format("settling them with the kernel {}", describe(candidates[0].kernels[0])), 1);
    const bool settled = settle(candidates[0], kSettledFit);
    Inferred inferred = average(candidates);
    if (!settled)
      inferred.warnings.emplace_back(
          "the fit of the unknown functions has not settled; give a closer guess, or a prior_std");
    for (const FunctionSpace& function : functions_) {
      check_inside_range(function, z_, inferred);
      check_informed(function, inferred);
    }
    check_linear(functions_, variables_, forward_, raw_, z_, settings_.seed, inferred);
    check_determined(variables_, inferred.jacobian, inferred);
    report_held(inferred);
    return inferred;
  }

 private:
  [[nodiscard]] const Data& data() const { return forward_.data(); }

  Linearised required(const arma::vec& z) {
    std::optional<Linearised> raw = forward_.at(variables_.values(z));
    if (!raw)
      throw NumericalError(
          "with the unknowns at {}, {}",
          std::ranges::equal(z, variables_.guess()) ? "their guesses" : "their estimate",
          forward_.failure());
    return std::move(*raw);
  }

  void relinearise(Linearised raw) {
    raw_ = std::move(raw);
    linear_.emplace(data(), variables_, raw_, z_, held_);
  }

  // A function that is added to its guess has the size at which a constant would explain the
  // misfit.
  [[nodiscard]] FunctionSpace space_of(const Sought& unknown) const {
    arma::mat places = unknown.centers();
    const Box region = problem_.region();
    arma::mat centers = region.from_unit(0.5 * arma::ones(region.dimension(), places.n_cols));
    for (int k = 0; k < count_of(unknown.axes); ++k) {
      const int axis = unknown.axes[k];
      centers.row(axis) = arma::clamp(places.row(k), region.lower[axis], region.upper[axis]);
      places.row(k) = 2 * (places.row(k) - region.middle(axis)) / region.width(axis);
    }
    FunctionSpace space{&unknown, places, centers, 1};
    if (unknown.prior_std > 0) {
      const Formula slope =
          unknown.link(Formula::variable(region.dimension())).derivative(region.dimension());
      space.unit =
          unknown.prior_std /
          arma::mean(slope.evaluate(arma::join_cols(centers, arma::zeros(1, centers.n_cols))));
    } else if (unknown.is_added()) {
      const double size =
          arma::norm(linear_->values) /
          arma::norm(arma::sum(arma::abs(linear_->jacobian.cols(unknown.span())), 1));
      if (size > 0 && std::isfinite(size)) space.unit = size;
    }
    return space;
  }

  // The first is smooth enough for most functions, and not thrown by a front.
  [[nodiscard]] std::vector<Candidate> all_candidates() const {
    std::vector<KernelSpec> choices{{"matern52"}};
    if (std::ranges::any_of(
            functions_, [](const FunctionSpace& function) { return !function.unknown->kernel; }))
      choices.insert(
          choices.end(),
          {{"se"}, {"matern32"}, {"matern12"}, {"nngp-erf", 1}, {"nngp-erf", 2}, {"nngp-relu", 1}});
    std::vector<Candidate> candidates;
    for (const KernelSpec& choice : choices) {
      std::vector<KernelSpec> kernels;
      for (const FunctionSpace& function : functions_)
        kernels.push_back(function.unknown->kernel.value_or(choice));
      candidates.push_back({kernels, std::make_shared<LinearModel>(
                                         functions_, kernels, count_of(linear_->learned_groups))});
    }
    return candidates;
  }

  // From its own x, or from the best of the usual starts if that is better.
  void train(Candidate& candidate, int evaluations, bool afresh) const {
    const LinearModel& model = *candidate.model;
    std::vector<arma::vec> starts;
    if (afresh) {
      std::vector<arma::vec> steepest;
      for (const FunctionSpace& function : functions_)
        steepest.push_back(steepest_place(Box::around(function.places), function.places,
                                          z_(function.unknown->span())));
      starts = model.starts(steepest, log_noise_of_residuals());
    }
    if (!candidate.x.empty()) starts.push_back(candidate.x);

    const Minimum minimum = minimize(
        [&](const arma::vec& x, arma::vec& gradient) { return model.cost(*linear_, x, &gradient); },
        lowest_of(model, starts), model.bounds(),
        {.method = Method::kLbfgs,
         .max_evaluations = evaluations,
         .value_tolerance = kEvidenceTolerance});
    if (minimum.stop == Stop::kFailed)
      throw NumericalError("the prior of the unknown functions cannot be trained: {}",
                           minimum.failure);
    candidate.x = minimum.x;
    candidate.cost = minimum.value + prior_cost_of(candidate.kernels[0].name);
  }

  [[nodiscard]] double cost_of(const LinearModel& model, const arma::vec& x) const {
    if (arma::any(x < model.bounds().lower || x > model.bounds().upper)) return kInfinity;
    try {
      return model.cost(*linear_, x, nullptr);
    } catch (const NumericalError&) {
      return kInfinity;
    }
  }

  [[nodiscard]] arma::vec lowest_of(const LinearModel& model,
                                    const std::vector<arma::vec>& starts) const {
    arma::vec costs(starts.size());
    for (size_t k = 0; k < starts.size() && starts.size() > 1; ++k)
      costs[k] = cost_of(model, starts[k]);
    return starts[costs.index_min()];
  }

  // No more than a tenth of the data, since the first residuals are the guess's and not the noise.
  [[nodiscard]] arma::vec log_noise_of_residuals() const {
    arma::vec logs(linear_->learned_groups.size());
    for (uword k = 0; k < logs.n_elem; ++k) {
      const int group = linear_->learned_groups[k];
      logs[k] = 2 * std::log(std::clamp(
                        root_mean_square(raw_.residuals(data().of(group))) / data().scale(group),
                        2 * kLeastRelativeNoise, 0.1));
    }
    return logs;
  }

  [[nodiscard]] arma::vec levels_at(const arma::vec& x) const {
    arma::vec levels(data().count());
    const arma::vec logs = x.tail(linear_->learned_groups.size());
    for (uword k = 0; k < logs.n_elem; ++k)
      levels[linear_->learned_groups[k]] =
          std::exp(logs[k] / 2) * data().scale(linear_->learned_groups[k]);
    return levels;
  }

  // A step changes a bounded function, or a constant, by a factor of e at most.
  [[nodiscard]] arma::vec capped_step(const arma::vec& target) const {
    const arma::vec step =
        arma::min(arma::max(target, variables_.bounds().lower), variables_.bounds().upper) - z_;
    arma::vec sizes = step / variables_.scales(z_);
    for (const FunctionSpace& function : functions_) {
      if (function.unknown->is_added()) sizes(function.unknown->span()).zeros();
    }
    return step / std::max(max_abs(sizes), 1.0);
  }

  // It is halved until it gains half of what the linearisation promises, give or take the noise.
  Step take_step(const LinearModel& model, const arma::vec& x, double settled_fit) {
    const arma::vec noise = data().noise(levels_at(x));
    const auto misfit = [&](const arma::vec& residuals) {
      return root_mean_square(residuals / noise);
    };
    const arma::vec target = model.condition(*linear_, x, false).mean;
    arma::vec step = capped_step(target);
    arma::vec change = raw_.jacobian * (variables_.slopes(z_) % step);
    if (misfit(raw_.jacobian * (variables_.slopes(z_) % (target - z_))) < settled_fit ||
        misfit(change) == 0)
      return Step::kNeedless;
    for (int halvings = 0; halvings < kMostHalvings; ++halvings, step /= 2, change /= 2) {
      std::optional<Linearised> there = forward_.at(variables_.values(z_ + step));
      const double promised = misfit(raw_.residuals + change);
      if (!there || misfit(there->residuals) >
                        std::max(promised, (promised + misfit(raw_.residuals)) / 2) + 1)
        continue;
      z_ += step;
      relinearise(std::move(*there));
      return Step::kTaken;
    }
    return Step::kFailed;
  }

  // With the usual prior, since a linearisation far from the fit would train a wrong one.
  void approach(const LinearModel& model) {
    const arma::vec levels = assumed_levels(data());
    arma::vec noise(linear_->learned_groups.size());
    for (uword k = 0; k < noise.n_elem; ++k) {
      const int group = linear_->learned_groups[k];
      noise[k] = 2 * std::log(levels[group] / data().scale(group));
    }
    const int least = kLeastInWindow * count_of(functions_) + count_of(variables_.constants());
    int fitted = 0;
    for (const std::shared_ptr<const Data>& window : windows_of(problem_, data(), least)) {
      while (fitted < window->size()) {
        const double tolerance = forward_.tolerance();
        const arma::vec residuals = forward_.on(window, tolerance)
                                        .residuals_at(variables_.values(z_))
                                        .value_or(arma::vec());
        forward_ = forward_.on(
            part_within_reach(problem_, *window, std::max(fitted, least), residuals), tolerance);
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
  void hold_tied_constants(Candidate candidate) {
    if (variables_.constants().empty()) return;
    train(candidate, kRivalEvaluations, true);
    const arma::vec x = candidate.model->usual(candidate.x.tail(linear_->learned_groups.size()));
    const arma::vec variances = candidate.model->condition(*linear_, x, true).covariance.diag();
    const arma::mat jacobian = variables_.weighted(raw_, data().noise(levels_at(x)), z_).jacobian;
    for (const Sought* constant : variables_.constants()) {
      const auto at = static_cast<uword>(constant->first);
      const double std = std::sqrt(std::max(variances[at], 0.0));
      if (std > kTiedScales * variables_.scales(z_)[at] &&
          std * arma::norm(jacobian.col(at)) > kTiedToFunctions)
        held_ = arma::join_cols(held_, arma::uvec{at});
    }
    held_variances_ = variances(held_);
    relinearise(Linearised(raw_));
  }

  void report_held(Inferred& inferred) const {
    if (held_.empty()) return;
    inferred.covariance(held_, held_) += arma::diagmat(held_variances_);
    Names names;
    for (const Sought& unknown : problem_.unknowns) {
      if (unknown.is_function() || arma::any(held_ == unknown.first)) names.push_back(unknown.name);
    }
    inferred.warnings.push_back(describe_tie(names));
  }

  bool settle(Candidate& candidate, double settled_fit) {
    Step step = Step::kTaken;
    for (int count = 0; count < kMostFunctionSteps && step == Step::kTaken; ++count) {
      train(candidate, candidate.x.empty() ? kRivalEvaluations : kFollowingEvaluations,
            candidate.x.empty());
      step = take_step(*candidate.model, candidate.x, settled_fit);
    }
    return step == Step::kNeedless;
  }

  [[nodiscard]] double accurate_tolerance(const arma::vec& noise) const {
    return std::min(
        settings_.stencil.tolerance,
        std::max(kToleranceOfNoise * data().least_relative(noise), kLeastQuickTolerance));
  }

  // The local error that guides a quick solve may be far below its true one, which only an accurate
  // solve shows.
  void match_tolerance_to_noise(const Candidate& candidate) {
    const arma::vec noise = data().noise(levels_at(candidate.x));
    const arma::vec truth =
        Accurate(problem_, settings_, data(), variables_.values(z_), accurate_tolerance(noise))
            .fitted() -
        data().values();
    const auto all = std::make_shared<Data>(data());
    while (root_mean_square((raw_.residuals - truth) / noise) > kAllowedOffset / 3 &&
           forward_.tolerance() > kLeastQuickTolerance) {
      forward_ = forward_.on(all, forward_.tolerance() / 10);
      relinearise(required(z_));
    }
  }

  void rank(std::vector<Candidate>& candidates) const {
    Progress progress(fmt::format("comparing {} kernels by their evidence", candidates.size()),
                      count_of(candidates));
    parallel_for(count_of(candidates), [&](int turn) {
      train(candidates[candidates.size() - 1 - turn], kRivalEvaluations,
            true);  // the slowest first
      progress.advance();
    });
    std::ranges::stable_sort(candidates, {}, &Candidate::cost);
  }

  // Laplace's evidence for those still in the running, which come first. Returns their number.
  int weigh(std::vector<Candidate>& candidates) const {
    const double enough = candidates[0].cost + kOutOfTheRunning;
    const auto count =
        static_cast<int>(std::ranges::count_if(candidates, [&](const Candidate& candidate) {
          return &candidate == candidates.data() || candidate.cost < enough;
        }));
    parallel_for(count, [&](int k) {
      Candidate& candidate = candidates[k];
      train(candidate, kFollowingEvaluations, false);
      candidate.posterior = laplace_at(
          [&](const arma::vec& x, arma::vec& gradient) {
            return candidate.model->cost(*linear_, x, &gradient);
          },
          candidate.x, candidate.model->prior_std());
      candidate.posterior.cost += prior_cost_of(candidate.kernels[0].name);
    });
    std::stable_sort(
        candidates.begin(), candidates.begin() + count,
        [](const Candidate& a, const Candidate& b) { return a.posterior.cost < b.posterior.cost; });
    return count;
  }

  // The mean and covariance of the mixture over kernels and hyperparameters.
  Inferred average(std::vector<Candidate>& candidates) {
    arma::vec costs(weigh(candidates));
    for (uword k = 0; k < costs.n_elem; ++k) costs[k] = candidates[k].posterior.cost;
    const arma::vec below = arma::cumsum(arma::exp(costs.min() - costs));
    const auto owner_of = [&](int chain) {
      return arma::accu(below < below.back() * (chain + 0.5) / kFunctionChains);
    };
    constexpr int kMembers = kFunctionChains * kChainMembers;
    arma::mat means(z_.n_elem, kMembers);
    arma::mat levels(data().count(), kMembers);
    std::vector<arma::mat> sums(kFunctionChains, arma::zeros(z_.n_elem, z_.n_elem));
    parallel_for(kFunctionChains, [&](int chain) {
      const Candidate& candidate = candidates[owner_of(chain)];
      Random random(settings_.seed, Stream::kChains, chain);
      const arma::mat states =
          slice_chain([&](const arma::vec& x) { return cost_of(*candidate.model, x); },
                      candidate.posterior, kChainBurnIn + kChainMembers, random);
      for (int k = 0; k < kChainMembers; ++k) {
        const LinearModel::Conditional member =
            candidate.model->condition(*linear_, states.col(kChainBurnIn + k), true);
        means.col(chain * kChainMembers + k) = member.mean;
        levels.col(chain * kChainMembers + k) = levels_at(states.col(kChainBurnIn + k));
        sums[chain] += member.covariance;
      }
    });
    Inferred inferred;
    inferred.z = arma::min(arma::max(arma::vec(arma::mean(means, 1)), variables_.bounds().lower),
                           variables_.bounds().upper);
    inferred.covariance = arma::cov(means.t(), 1);
    for (const arma::mat& sum : sums) inferred.covariance += sum / kMembers;
    inferred.levels = arma::sqrt(arma::mean(arma::square(levels), 1));
    for (const Candidate& candidate : candidates)
      inferred.kernels.push_back({.kernel = candidate.kernels[0],
                                  .rows = data().size(),
                                  .nlml = candidate.cost,
                                  .score = candidate.posterior.cost});
    for (int chain = 0; chain < kFunctionChains; ++chain)
      inferred.kernels[owner_of(chain)].weight += 1.0 / kFunctionChains;
    for (const KernelSpec& kernel : candidates[0].kernels)
      inferred.function_kernels.push_back(describe(kernel));
    conclude(inferred);
    return inferred;
  }

  void conclude(Inferred& inferred) const {
    const arma::vec noise = data().noise(inferred.levels);
    inferred.reach = student_95(kInfinity) * arma::ones(z_.n_elem);
    inferred.jacobian = variables_.weighted(raw_, noise, z_).jacobian.head_rows(data().size());
    inferred.freedoms = inferred.least_levels = arma::zeros(data().count());
    for (int group = 0; group < data().count(); ++group) {
      const arma::mat own = inferred.jacobian.rows(data().of(group));
      // The average has the doubt about the noise in it already.
      inferred.freedoms[group] = std::max(
          static_cast<double>(own.n_rows) - arma::accu(own * inferred.covariance % own), 1.0);
      inferred.least_levels[group] = kLeastRelativeNoise * data().scale(group);
    }
    inferred.solution = std::make_unique<Accurate>(
        problem_, settings_, data(), variables_.values(inferred.z), accurate_tolerance(noise));
  }

  const Problem& problem_;
  const Settings& settings_;
  const Variables& variables_;
  Forward& forward_;
  std::vector<FunctionSpace> functions_;
  arma::vec z_;
  arma::uvec held_;
  arma::vec held_variances_;
  Linearised raw_;  // at z_
  std::optional<Linearisation> linear_;
};

}  // namespace

Inferred infer_functions(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward) {
  return FunctionsFit(problem, settings, variables, forward).run();
}

}  // namespace nngp
