#include "network/loss.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "base/parallel.h"

namespace nngp {
namespace {

// Sums are kept in a part for each so many batches, and at most kMostParts.
constexpr int kBatchesPerPart = 8;
constexpr int kMostParts = 16;

// For each channel, its coefficient in each row. Adds the channels that the rows use.
std::vector<Vector> coefficients_of(const Rows& rows, Channels& channels) {
  if (rows.operators.empty()) return {Vector(rows.size(), 1)};
  const OperatorLayout layout{rows.dimension()};
  std::vector<Vector> by_channel;
  const auto include = [&](int entry, int a, int b) {
    const Vector coefficients = rows.operators.row(entry);
    if (max_abs(coefficients) == 0) return;
    const int channel = channels.add(a, b);
    by_channel.resize(channels.size(), Vector(rows.size()));
    add_scaled(by_channel[channel], 1, coefficients);
  };
  include(OperatorLayout::kValue, -1, -1);
  for (int a = 0; a < layout.dimension; ++a) {
    include(OperatorLayout::first(a), a, -1);
    for (int b = 0; b < layout.dimension; ++b) include(layout.second(a, b), a, b);
  }
  return by_channel;
}

}  // namespace

LossTerm linear_term(const Rows& rows, Vector values, double weight) {
  LossTerm term;
  // A periodic row's partner follows it, so both are in one batch.
  const int span = rows.partners.empty() ? 1 : 2;
  for (int row = 0; row < rows.size(); ++row) {
    term.points.append_column(rows.points.col(row));
    if (span == 2) term.points.append_column(rows.partners.col(row));
  }
  term.evaluate = [coefficients = coefficients_of(rows, term.channels), wanted = std::move(values),
                   weight, span](int first, int count, const Matrix& outputs, Matrix& adjoints) {
    double loss = 0;
    for (int i = 0; i < count; i += span) {
      const int row = (first + i) / span;
      double residual = -wanted[row];
      for (int c = 0; c < count_of(coefficients); ++c) {
        residual += coefficients[c][row] * (outputs(i, c) - (span == 2 ? outputs(i + 1, c) : 0));
      }
      for (int c = 0; c < count_of(coefficients); ++c) {
        adjoints(i, c) = 2 * weight * residual * coefficients[c][row];
        if (span == 2) adjoints(i + 1, c) = -adjoints(i, c);
      }
      loss += weight * residual * residual;
    }
    return loss;
  };
  return term;
}

double network_loss(const Network& network, const std::vector<LossTerm>& terms, ConstSpan weights,
                    Span gradient) {
  int points = 0;
  for (const LossTerm& term : terms) points += term.points.cols();
  const int parts = static_cast<int>(
      std::bit_floor<unsigned>(std::clamp(points / (kBatch * kBatchesPerPart), 1, kMostParts)));
  Matrix gradients(count_of(weights), parts);
  Vector losses(parts);
  parallel_for(parts, [&](int part) {
    for (const LossTerm& term : terms) {
      const int size = term.points.cols();
      if (part * kBatch >= size) continue;
      NetworkPass pass(network, weights, term.channels, std::min(size, kBatch));
      for (int first = part * kBatch; first < size; first += parts * kBatch) {
        const int count = std::min(kBatch, size - first);
        const Matrix& outputs = pass.forward(term.points.columns(first, count));
        Matrix adjoints(outputs.rows(), outputs.cols());
        losses[part] += term.evaluate(first, count, outputs, adjoints);
        pass.backward(adjoints, gradients.col(part));
      }
    }
  });
  std::ranges::fill(gradient, 0);
  for (int part = 0; part < parts; ++part) add_scaled(gradient, 1, gradients.col(part));
  return std::accumulate(losses.begin(), losses.end(), 0.0);
}

}  // namespace nngp
