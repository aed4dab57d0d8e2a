#pragma once

#include "network/loss.h"
#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// A network whose output has the mean and spread of `values`.
Network untrained_network(const NetworkShape& shape, const Box& box, ConstSpan values);

// L-BFGS-B from several Xavier starts. Records them in `result`, and returns the one of least loss.
std::shared_ptr<const Network> train_network(Network network, const std::vector<LossTerm>& terms,
                                             const Settings& settings, Result& result);

}  // namespace nngp
