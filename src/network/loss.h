#pragma once

#include <functional>
#include <vector>

#include "network/pass.h"

namespace nngp {

// A sum of squared residuals at points.
struct LossTerm {
  Matrix points;
  Channels channels;
  // For the batch of `count` points that begins at `first`: returns its share of the loss, and
  // writes the derivative by each output into the zeros of `adjoints`.
  std::function<double(int first, int count, const Matrix& outputs, Matrix& adjoints)> evaluate{};
};

// Σ weight (rows(u) - values)²
LossTerm linear_term(const Rows& rows, Vector values, double weight);

// The sum of the terms, and its gradient. The result does not depend on the thread count.
double network_loss(const Network& network, const std::vector<LossTerm>& terms, ConstSpan weights,
                    Span gradient);

}  // namespace nngp
