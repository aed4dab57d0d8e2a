#include "stencil/stencil.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace nngp::inline stencil {

Stencil::Stencil(SparseRows weights, std::optional<SparseRows> low_order)
    : weights_(std::move(weights)),
      low_order_(std::move(low_order)),
      norms_(weights_.norms()),
      is_identity_(weights_.is_identity()) {}

Stencil::Stencil(KroneckerRows lines, std::optional<KroneckerRows> low_order)
    : low_order_lines_(std::move(low_order)),
      norms_(lines.norms()),
      is_identity_(lines.reach() == 0) {
  lines_ = std::move(lines);
}

const double* Stencil::times(const double* x, int first, int count, double* room,
                             Summed summed) const {
  if (is_identity_ && summed == Summed::kTerms) return x + first;
  if (lines_) {
    lines_->apply(x, first, count, summed, room);
  } else {
    weights_.apply(x, first, count, summed, room);
  }
  return room;
}

const SparseRows& Stencil::weights() const {
  if (lines_) std::call_once(expanded_, [&] { weights_ = lines_->expanded(); });
  return weights_;
}

const SparseRows& Stencil::low_order() const {
  std::call_once(low_order_expanded_, [&] {
    if (low_order_lines_) low_order_ = low_order_lines_->expanded();
  });
  return low_order_ ? *low_order_ : weights();
}

double Stencil::operations() const {
  if (is_identity_) return 0;
  return lines_ ? lines_->operations() : static_cast<double>(weights_.weights.size()) / size();
}

// Scattered neighbours fill a ball.
double Stencil::reach(int dimension, bool low_order) const {
  if (is_identity_) return 0;
  if (lines_) return low_order && low_order_lines_ ? low_order_lines_->reach() : lines_->reach();
  const double ball = std::numbers::pi * (dimension == 2 ? 1 : 4.0 / 3);
  const SparseRows& rows = low_order && low_order_ ? *low_order_ : weights_;
  return std::pow(count_of(rows.weights) / (ball * size()), 1.0 / dimension);
}

}  // namespace nngp::inline stencil
