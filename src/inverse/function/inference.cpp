// The choice of the unknown functions' prior, and the average over those that fit.
#include "inverse/function/inference.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/error.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "geometry/adaptive.h"
#include "inverse/function/fit.h"
#include "optimize/minimize.h"

namespace nngp::inline inverse {
namespace {

// Steps end once they move the fit by this share of the noise. That usually takes under ten.
constexpr double kSettledFit = 0.05;
constexpr int kMostFunctionSteps = 25;
// The hyperparameters follow the steps with few evaluations each, and a rival gets more.
constexpr int kFollowingEvaluations = 12;
constexpr int kRivalEvaluations = 40;
constexpr double kEvidenceTolerance = 0.02;
// A kernel this far behind in log evidence would get no chain.
constexpr double kOutOfTheRunning = 7;
// Each starts at the mode, with the right shape, so it forgets that within a few steps.
constexpr int kFunctionChains = 8;
constexpr int kChainBurnIn = 4;
constexpr int kChainMembers = 4;

struct Candidate {
  std::vector<KernelSpec> kernels;
  std::shared_ptr<const LinearModel> model;
  arma::vec x{};
  double cost = kInfinity;
  Laplace posterior{};
};

// The first is smooth enough for most functions, and not thrown by a front.
std::vector<Candidate> all_candidates(const FunctionFit& fit) {
  std::vector<KernelSpec> choices{{"matern52"}};
  if (std::ranges::any_of(fit.functions(),
                          [](const FunctionSpace& function) { return !function.unknown->kernel; }))
    choices.insert(
        choices.end(),
        {{"se"}, {"matern32"}, {"matern12"}, {"nngp-erf", 1}, {"nngp-erf", 2}, {"nngp-relu", 1}});
  std::vector<Candidate> candidates;
  for (const KernelSpec& choice : choices) {
    std::vector<KernelSpec> kernels;
    for (const FunctionSpace& function : fit.functions())
      kernels.push_back(function.unknown->kernel.value_or(choice));
    candidates.push_back(
        {kernels, std::make_shared<LinearModel>(fit.functions(), kernels,
                                                count_of(fit.linear().learned_groups))});
  }
  return candidates;
}

double cost_of(const FunctionFit& fit, const LinearModel& model, const arma::vec& x) {
  if (!model.bounds().contains(x)) return kInfinity;
  try {
    return model.cost(fit.linear(), x, nullptr);
  } catch (const NumericalError&) {
    return kInfinity;
  }
}

arma::vec lowest_of(const FunctionFit& fit, const LinearModel& model,
                    const std::vector<arma::vec>& starts) {
  arma::vec costs(starts.size());
  for (size_t k = 0; k < starts.size() && starts.size() > 1; ++k)
    costs[k] = cost_of(fit, model, starts[k]);
  return starts[costs.index_min()];
}

// No more than a tenth of the data, since the first residuals are the guess's and not the noise.
arma::vec log_noise_of_residuals(const FunctionFit& fit) {
  arma::vec logs(fit.linear().learned_groups.size());
  for (uword k = 0; k < logs.n_elem; ++k) {
    const int group = fit.linear().learned_groups[k];
    logs[k] = 2 * std::log(std::clamp(root_mean_square(fit.raw().residuals(fit.data().of(group))) /
                                          fit.data().swing(group),
                                      2 * kLeastRelativeNoise, 0.1));
  }
  return logs;
}

// From its own x, or from the best of the usual starts if that is better.
void train(const FunctionFit& fit, Candidate& candidate, int evaluations, bool afresh) {
  const LinearModel& model = *candidate.model;
  std::vector<arma::vec> starts;
  if (afresh) {
    std::vector<arma::vec> steepest;
    for (const FunctionSpace& function : fit.functions())
      steepest.push_back(steepest_place(Box::around(function.places), function.places,
                                        fit.z()(function.unknown->span())));
    starts = model.starts(steepest, log_noise_of_residuals(fit));
  }
  if (!candidate.x.empty()) starts.push_back(candidate.x);

  const Minimum minimum =
      minimize([&](const arma::vec& x,
                   arma::vec& gradient) { return model.cost(fit.linear(), x, &gradient); },
               lowest_of(fit, model, starts), model.bounds(),
               {.method = Method::kLbfgs,
                .max_evaluations = evaluations,
                .value_tolerance = kEvidenceTolerance});
  if (minimum.stop == Stop::kFailed)
    throw NumericalError("the prior of the unknown functions cannot be trained: {}",
                         minimum.failure);
  candidate.x = minimum.x;
  candidate.cost = minimum.value + prior_cost_of(candidate.kernels[0].name);
}

// The hyperparameters follow the steps. Returns whether those came to an end.
bool settle(FunctionFit& fit, Candidate& candidate, double settled_fit) {
  auto step = FunctionFit::Step::kTaken;
  for (int count = 0; count < kMostFunctionSteps && step == FunctionFit::Step::kTaken; ++count) {
    train(fit, candidate, candidate.x.empty() ? kRivalEvaluations : kFollowingEvaluations,
          candidate.x.empty());
    step = fit.take_step(*candidate.model, candidate.x, settled_fit);
  }
  return step == FunctionFit::Step::kNeedless;
}

void rank(const FunctionFit& fit, std::vector<Candidate>& candidates) {
  Progress progress(fmt::format("comparing {} kernels by their evidence", candidates.size()),
                    count_of(candidates));
  parallel_for(count_of(candidates), [&](int turn) {
    // The slowest first.
    train(fit, candidates[candidates.size() - 1 - turn], kRivalEvaluations, true);
    progress.advance();
  });
  std::ranges::stable_sort(candidates, {}, &Candidate::cost);
}

// Laplace's evidence for those still in the running, which come first. Returns their number.
int weigh(const FunctionFit& fit, std::vector<Candidate>& candidates) {
  const double enough = candidates[0].cost + kOutOfTheRunning;
  const auto count =
      static_cast<int>(std::ranges::count_if(candidates, [&](const Candidate& candidate) {
        return &candidate == candidates.data() || candidate.cost < enough;
      }));
  parallel_for(count, [&](int k) {
    Candidate& candidate = candidates[k];
    train(fit, candidate, kFollowingEvaluations, false);
    candidate.posterior = laplace_at(
        [&](const arma::vec& x, arma::vec& gradient) {
          return candidate.model->cost(fit.linear(), x, &gradient);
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
Inferred average(const FunctionFit& fit, std::vector<Candidate>& candidates, std::uint64_t seed) {
  arma::vec costs(weigh(fit, candidates));
  for (uword k = 0; k < costs.n_elem; ++k) costs[k] = candidates[k].posterior.cost;
  const arma::vec below = arma::cumsum(arma::exp(costs.min() - costs));
  const auto owner_of = [&](int chain) {
    return arma::accu(below < below.back() * (chain + 0.5) / kFunctionChains);
  };
  constexpr int kMembers = kFunctionChains * kChainMembers;
  arma::mat means(fit.z().n_elem, kMembers);
  arma::mat levels(fit.data().count(), kMembers);
  std::vector<arma::mat> sums(kFunctionChains, arma::zeros(fit.z().n_elem, fit.z().n_elem));
  parallel_for(kFunctionChains, [&](int chain) {
    const Candidate& candidate = candidates[owner_of(chain)];
    Random random(seed, Stream::kChains, chain);
    const arma::mat states =
        slice_chain([&](const arma::vec& x) { return cost_of(fit, *candidate.model, x); },
                    candidate.posterior, kChainBurnIn + kChainMembers, random);
    for (int k = 0; k < kChainMembers; ++k) {
      const LinearModel::Conditional member =
          candidate.model->condition(fit.linear(), states.col(kChainBurnIn + k), true);
      means.col(chain * kChainMembers + k) = member.mean;
      levels.col(chain * kChainMembers + k) = fit.levels_at(states.col(kChainBurnIn + k));
      sums[chain] += member.covariance;
    }
  });
  Inferred inferred;
  inferred.z = fit.variables().bounds().clamped(arma::mean(means, 1));
  inferred.covariance = arma::cov(means.t(), 1);
  for (const arma::mat& sum : sums) inferred.covariance += sum / kMembers;
  inferred.levels = arma::sqrt(arma::mean(arma::square(levels), 1));
  for (const Candidate& candidate : candidates)
    inferred.kernels.push_back({.kernel = candidate.kernels[0],
                                .rows = fit.data().size(),
                                .nlml = candidate.cost,
                                .score = candidate.posterior.cost});
  for (int chain = 0; chain < kFunctionChains; ++chain)
    inferred.kernels[owner_of(chain)].weight += 1.0 / kFunctionChains;
  for (const KernelSpec& kernel : candidates[0].kernels)
    inferred.function_kernels.push_back(describe(kernel));
  return inferred;
}

void fit_roughly(FunctionFit& fit, Candidate& candidate) {
  const Progress progress("fitting the unknown functions", 1);
  fit.approach(*candidate.model);
  if (!fit.variables().constants().empty()) {
    Candidate for_noise = candidate;
    train(fit, for_noise, kRivalEvaluations, true);
    fit.hold_tied_constants(*candidate.model, for_noise.x);
  }
  settle(fit, candidate, kRoughlySettled);
  fit.match_tolerance_to_noise(candidate.x);
}

}  // namespace

Inferred infer_functions(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward) {
  FunctionFit fit(problem, settings, variables, forward);
  std::vector<Candidate> candidates = all_candidates(fit);
  fit_roughly(fit, candidates[0]);
  rank(fit, candidates);
  const Progress progress(
      fmt::format("settling them with the kernel {}", describe(candidates[0].kernels[0])), 1);
  const bool settled = settle(fit, candidates[0], kSettledFit);
  Inferred inferred = average(fit, candidates, settings.seed);
  if (!settled) inferred.warnings.push_back(warn::unsettled());
  fit.conclude(inferred);
  return inferred;
}

}  // namespace nngp::inline inverse
