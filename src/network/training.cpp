#include "network/training.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "optimize/lbfgsb.h"

namespace nngp::inline network {
namespace {

// Of the budget: ten starts then cost half as much again as one.
constexpr double kHeatShare = 0.05;
// Of the values' size. Less spread is rounding error.
constexpr double kConstantValues = 1e-12;

}  // namespace

Network untrained_network(const NetworkShape& shape, const Box& box, const arma::vec& values) {
  const double offset = mean_of(values);
  const double spread = spread_of(values);
  return {shape, box, offset, spread > kConstantValues * std::abs(offset) ? spread : 1};
}

NetworkTraining train_network(Network network, const std::vector<LossTerm>& terms,
                              const NetworkTrainingOptions& options) {
  const bool racing = options.prune && options.starts > 1;
  const int heat =
      racing ? static_cast<int>(kHeatShare * options.max_evaluations) : options.max_evaluations;
  Progress progress("training the network", (options.starts - 1) * heat + options.max_evaluations);
  const Objective loss = [&](const arma::vec& weights, arma::vec& gradient) {
    progress.advance();
    return network_loss(network, terms, weights, gradient);
  };
  std::vector<Minimum> runs(options.starts);
  parallel_for(options.starts, [&](int start) {
    Random random(options.seed, Stream::kWeights, start);
    runs[start] = minimize_lbfgsb(loss, network.xavier_weights(random), heat);
  });
  const auto chosen =
      static_cast<int>(std::ranges::min_element(runs, {}, &Minimum::value) - runs.begin());
  Minimum& leader = runs[chosen];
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
  network.weights = leader.x;
  return {std::make_shared<Network>(std::move(network)), std::move(runs), chosen};
}

}  // namespace nngp::inline network
