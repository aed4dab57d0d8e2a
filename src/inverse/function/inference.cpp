// The choice of the unknown functions' prior, and the average over those that fit.
#include "inverse/function/inference.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "base/process/time_limit.h"
#include "geometry/adaptive.h"
#include "inverse/function/fit.h"
#include "inverse/function/fronts.h"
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
// Times the residuals: about what a front that is out of place leaves.
constexpr double kStartingNoise = 10;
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
  // The function whose lengths are held long, if any.
  std::optional<int> flat{};
};

// A function whose config names no kernel gets `choice`.
Candidate candidate_of(const FunctionFit& fit, const KernelSpec& choice,
                       const std::vector<Fronts>& fronts) {
  std::vector<KernelSpec> kernels;
  for (const FunctionSpace& function : fit.functions())
    kernels.push_back(function.unknown->kernel.value_or(choice));
  return {kernels, std::make_shared<LinearModel>(fit.functions(), kernels, fronts,
                                                 count_of(fit.linear().learned_groups))};
}

// It is smooth enough for most functions, and not thrown by a front.
KernelSpec first_kernel() { return {"matern52"}; }

void add_rivals(const FunctionFit& fit, const std::vector<KernelSpec>& choices,
                const std::vector<Fronts>& fronts, std::vector<Candidate>& candidates) {
  if (std::ranges::all_of(fit.functions(), [](const FunctionSpace& function) {
        return function.unknown->kernel.has_value();
      }))
    return;
  for (const KernelSpec& choice : choices) candidates.push_back(candidate_of(fit, choice, fronts));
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
               lowest_of(fit, model, starts),
               candidate.flat ? model.flat_bounds(*candidate.flat) : model.bounds(),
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

// With the prices of its fronts, in place of its kernel's prior odds.
double priced(const FunctionFit& fit, const Candidate& candidate, double share = 1) {
  double cost = candidate.cost - prior_cost_of(candidate.kernels[0].name);
  for (const Fronts& own : candidate.model->fronts_at(candidate.x)) {
    for (const Front& front : own) cost += share * price_of(front, fit.data().size());
  }
  return cost;
}

// With more fronts in a function, as the present linearisation judges them. Empty if the score test
// finds none. It begins with long lengths and much noise, so that the fronts must explain the data,
// and can move.
std::optional<Candidate> with_more_fronts(const FunctionFit& fit, const Candidate& known,
                                          int index) {
  const FunctionSpace& function = fit.functions()[index];
  const arma::vec noise = log_noise_of_residuals(fit) + 2 * std::log(kStartingNoise);
  arma::vec x = known.model->flat_bounds(index).clamped(known.x);
  x.tail(noise.n_elem) = noise;
  std::vector<Fronts> fronts = known.model->fronts_at(known.x);
  const Fronts more =
      function_front_candidates(function, known.model->front_scores(fit.linear(), x, index),
                                fit.z()(function.unknown->span()), fronts[index]);
  if (more.empty()) return std::nullopt;
  std::ranges::copy(more, std::back_inserter(fronts[index]));
  Candidate next = candidate_of(fit, first_kernel(), fronts);
  next.x = next.model->usual(noise);
  next.flat = index;
  train(fit, next, kRivalEvaluations, false);
  return next;
}

// Without those fronts of a function that the others have made needless.
Candidate pruned(const FunctionFit& fit, Candidate best, int index) {
  for (int k = count_of(best.model->fronts_at(best.x)[index]) - 1; k >= 0; --k) {
    std::vector<Fronts> fronts = best.model->fronts_at(best.x);
    if (fronts[index].size() == 1) break;
    fronts[index].erase(fronts[index].begin() + k);
    Candidate fewer = candidate_of(fit, first_kernel(), fronts);
    fewer.x = fewer.model->usual(best.x.tail(fit.linear().learned_groups.size()));
    train(fit, fewer, kRivalEvaluations, false);
    if (priced(fit, fewer) < priced(fit, best)) best = std::move(fewer);
  }
  return best;
}

// Adds fronts while they pay, and leaves the fit at the last that did. A linearisation about a
// smooth estimate understates their gain, so a proposal that earns part of its price over the
// `plain` kernel that it extends is followed to its own estimate. Returns whether there are any.
bool seek_fronts(FunctionFit& fit, Candidate& leader, Candidate plain) {
  constexpr double kEarnedShare = 0.5;
  bool found = false;
  for (int index = 0; index < count_of(fit.functions()); ++index) {
    const std::optional<int> wanted = fit.functions()[index].unknown->fronts;
    while (!out_of_time() &&
           count_of(leader.model->fronts_at(leader.x)[index]) < wanted.value_or(limits::kFronts)) {
      const Progress progress("looking for fronts", 1);
      std::optional<Candidate> next = with_more_fronts(fit, plain, index);
      if (!next || (!wanted && priced(fit, *next, kEarnedShare) > priced(fit, plain, kEarnedShare)))
        break;
      const arma::vec z = fit.z();
      Linearised raw = fit.raw();
      settle(fit, *next, kRoughlySettled);
      next->flat.reset();
      train(fit, *next, kRivalEvaluations, false);
      if (!wanted) next = pruned(fit, std::move(*next), index);
      // Less than one unit is what further training alone may give.
      if (!wanted && priced(fit, *next) > priced(fit, leader) - 1) {
        fit.return_to(z, std::move(raw));
        break;
      }
      plain = leader = std::move(*next);
      found = true;
    }
  }
  return found;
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
Inferred average(const FunctionFit& fit, std::vector<Candidate>& candidates, std::uint64_t seed,
                 arma::vec& mean_levels) {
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
  std::vector<std::vector<Fronts>> drawn(kMembers);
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
      drawn[chain * kChainMembers + k] = candidate.model->fronts_at(states.col(kChainBurnIn + k));
      sums[chain] += member.covariance;
    }
  });
  Inferred inferred;
  inferred.z = fit.variables().bounds().clamped(arma::mean(means, 1));
  inferred.covariance = arma::cov(means.t(), 1);
  for (const arma::mat& sum : sums) inferred.covariance += sum / kMembers;
  mean_levels = arma::sqrt(arma::mean(arma::square(levels), 1));
  for (const Candidate& candidate : candidates)
    inferred.kernels.push_back({.kernel = candidate.kernels[0],
                                .rows = fit.data().size(),
                                .nlml = candidate.cost,
                                .score = candidate.posterior.cost});
  for (int chain = 0; chain < kFunctionChains; ++chain)
    inferred.kernels[owner_of(chain)].weight += 1.0 / kFunctionChains;
  for (const KernelSpec& kernel : candidates[0].kernels)
    inferred.function_kernels.push_back(describe(kernel));
  std::vector<Fronts> fronts = candidates[0].model->fronts_at(candidates[0].x);
  for (size_t index = 0; index < fronts.size(); ++index) {
    for (size_t k = 0; k < fronts[index].size(); ++k) {
      Front& front = fronts[index][k];
      for (const std::vector<Fronts>& member : drawn)
        front.draws = arma::join_rows(front.draws, member[index][k].weights);
      inferred.fronts.push_back(describe_function_front(fit.functions()[index], front, inferred));
    }
  }
  std::ranges::stable_sort(inferred.fronts, comes_before, &FunctionFront::found);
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
  if (fit.choose_noise()) settle(fit, candidate, kRoughlySettled);
  fit.match_tolerance_to_noise(candidate.x);
}

}  // namespace

Inferred infer_functions(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward) {
  const KeptMemory memory;
  FunctionFit fit(problem, settings, variables, forward);
  const std::vector<Fronts> none(fit.functions().size());
  std::vector<Candidate> candidates{candidate_of(fit, first_kernel(), none)};
  add_rivals(
      fit, {{"se"}, {"matern32"}, {"matern12"}, {"nngp-erf", 1}, {"nngp-erf", 2}, {"nngp-relu", 1}},
      none, candidates);
  fit_roughly(fit, candidates[0]);
  const Candidate plain = candidates[0];
  rank(fit, candidates);
  if (seek_fronts(fit, candidates[0], plain)) {
    fit.match_tolerance_to_noise(candidates[0].x);
    // The fronts do what the rough and the deeper kernels were there for.
    candidates.resize(1);
    add_rivals(fit, {{"se"}, {"nngp-erf", 1}}, candidates[0].model->fronts_at(candidates[0].x),
               candidates);
    rank(fit, candidates);
  }
  const Progress progress(
      fmt::format("settling them with the kernel {}", describe(candidates[0].kernels[0])), 1);
  const bool settled = settle(fit, candidates[0], kSettledFit);
  arma::vec levels;
  Inferred inferred = average(fit, candidates, settings.seed, levels);
  if (!settled) inferred.warnings.push_back(warn::unsettled());
  fit.conclude(inferred, levels);
  return inferred;
}

}  // namespace nngp::inline inverse
