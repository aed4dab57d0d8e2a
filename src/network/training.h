#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "network/loss.h"
#include "optimize/objective.h"

namespace nngp::inline network {

struct NetworkTrainingOptions {
  std::uint64_t seed;
  int starts;
  int max_evaluations;
  // Each start gets a small share of the budget, and only the leader the rest.
  bool prune;
};

struct NetworkTraining {
  std::shared_ptr<const Network> network;
  std::vector<Minimum> starts;  // where each ended
  int chosen;
};

// A network whose output has the mean and spread of `values`.
Network untrained_network(const NetworkShape& shape, const Box& box, const arma::vec& values);

// L-BFGS-B from several Xavier starts. Throws NumericalError.
NetworkTraining train_network(Network network, const std::vector<LossTerm>& terms,
                              const NetworkTrainingOptions& options);

}  // namespace nngp::inline network
