#include "problem/network_result.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "optimize/lbfgsb.h"

namespace nngp {
namespace {

// With training.prune, each start gets this share of the budget, and only the leader the rest.
constexpr double kHeatShare = 0.05;

}  // namespace

Network untrained_network(const NetworkShape& shape, const Box& box, ConstSpan values) {
  const double offset = values.empty() ? 0 : mean_of(values);
  const double spread = root_mean_square(difference(values, Vector(values.size(), offset)));
  return {shape, box, offset, spread > 1e-12 * std::abs(offset) ? spread : 1};
}

std::shared_ptr<const Network> train_network(Network network, const std::vector<LossTerm>& terms,
                                             const Settings& settings, Result& result) {
  const TrainingOptions& options = settings.training;
  const bool racing = options.prune && options.starts > 1;
  const int heat =
      racing ? static_cast<int>(kHeatShare * options.max_evaluations) : options.max_evaluations;
  Progress progress("training the network", (options.starts - 1) * heat + options.max_evaluations);
  const Objective loss = [&](ConstSpan weights, Span gradient) {
    progress.advance();
    return network_loss(network, terms, weights, gradient);
  };
  std::vector<Minimum> runs(options.starts);
  parallel_for(options.starts, [&](int start) {
    Random random(settings.seed, Stream::kWeights, start);
    runs[start] = minimize_lbfgsb(loss, network.xavier_weights(random), heat);
  });
  Minimum& leader = *std::ranges::min_element(runs, {}, &Minimum::value);
  if (leader.stop == Stop::kFailed) {
    throw NumericalError(
        "the network's loss is not finite at any start; write the equation so that it is defined "
        "for every u");
  }
  if (racing) {
    for (Minimum& run : runs) run.stop = run.stop == Stop::kBudget ? Stop::kDropped : run.stop;
    const int spent = leader.evaluations;
    leader = minimize_lbfgsb(loss, leader.x, options.max_evaluations - spent);
    leader.evaluations += spent;
  }

  result.kernel = {"network-" + network.shape.activation, network.shape.depth};
  Training training{{"loss"}, {}, static_cast<int>(&leader - runs.data())};
  for (const Minimum& run : runs) {
    training.attempts.push_back(
        {{}, {run.value}, kNan, run.value, result.rows, kNan, run.evaluations, run.stop});
  }
  result.trainings.push_back({0, result.kernel, std::move(training)});
  network.weights = std::move(leader.x);
  return std::make_shared<Network>(std::move(network));
}

}  // namespace nngp
