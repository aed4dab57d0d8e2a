#pragma once

#include <functional>
#include <vector>

#include "network/pass.h"

namespace nngp::inline network {

// A sum of squared residuals at points.
struct LossTerm {
  arma::mat points;
  Channels channels;
  // For the batch of `count` points that begins at `first`: returns its share of the loss, and
  // writes the derivative by each output into the zeros of `adjoints`.
  std::function<double(int first, int count, const arma::mat& outputs, arma::mat& adjoints)>
      evaluate{};
};

// Σ weight (rows(u) - values)²
LossTerm linear_term(const Rows& rows, arma::vec values, double weight);

// The sum of the terms, and its gradient. The result does not depend on the thread count.
double network_loss(const Network& network, const std::vector<LossTerm>& terms,
                    const arma::vec& weights, arma::vec& gradient);

}  // namespace nngp::inline network
