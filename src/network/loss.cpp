#include "network/loss.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "base/process/parallel.h"

namespace nngp::inline network {
namespace {

// Sums are kept in a part for each so many batches, and at most kMostParts.
constexpr int kBatchesPerPart = 8;
constexpr int kMostParts = 16;

// For each channel, its coefficient in each row. Adds the channels that the rows use.
arma::mat coefficients_of(const Rows& rows, Channels& channels) {
  if (rows.operators.empty()) return arma::ones(rows.size());
  const OperatorLayout layout{rows.dimension()};
  arma::mat by_channel(rows.size(), 1);
  const auto include = [&](int entry, int a, int b) {
    if (rows.operators.row(entry).is_zero()) return;
    const int channel = channels.add(a, b);
    by_channel.resize(rows.size(), channels.size());
    by_channel.col(channel) += rows.operators.row(entry).t();
  };
  include(OperatorLayout::kValue, -1, -1);
  for (int a = 0; a < layout.dimension; ++a) {
    include(OperatorLayout::first(a), a, -1);
    for (int b = 0; b < layout.dimension; ++b) include(layout.second(a, b), a, b);
  }
  return by_channel;
}

}  // namespace

LossTerm linear_term(const Rows& rows, arma::vec values, double weight) {
  LossTerm term;
  // A periodic row's partner follows it, so both are in one batch.
  const int span = rows.partners.empty() ? 1 : 2;
  const arma::vec signs = span == 1 ? arma::vec{1.0} : arma::vec{1, -1};
  term.points = span == 1 ? rows.points
                          : arma::mat(arma::reshape(arma::join_cols(rows.points, rows.partners),
                                                    rows.dimension(), 2 * rows.points.n_cols));
  term.evaluate = [coefficients =
                       arma::mat(arma::kron(coefficients_of(rows, term.channels), signs)),
                   wanted = std::move(values), weight,
                   span](int first, int count, const arma::mat& outputs, arma::mat& adjoints) {
    const arma::mat own = coefficients.rows(first, first + count - 1);
    const arma::mat by_point =
        arma::reshape(arma::sum(own % outputs.head_rows(count), 1), span, count / span);
    const arma::vec residual =
        arma::sum(by_point, 0).t() - wanted.subvec(first / span, (first + count) / span - 1);
    adjoints.head_rows(count) = own.each_col() % arma::repelem(2 * weight * residual, span, 1);
    return weight * arma::dot(residual, residual);
  };
  return term;
}

double network_loss(const Network& network, const std::vector<LossTerm>& terms,
                    const arma::vec& weights, arma::vec& gradient) {
  int points = 0;
  for (const LossTerm& term : terms) points += static_cast<int>(term.points.n_cols);
  const int parts = static_cast<int>(
      std::bit_floor<unsigned>(std::clamp(points / (kBatch * kBatchesPerPart), 1, kMostParts)));
  std::vector<arma::vec> gradients(parts, arma::zeros(weights.n_elem));
  arma::vec losses(parts);
  parallel_for(parts, [&](int part) {
    for (const LossTerm& term : terms) {
      const auto size = static_cast<int>(term.points.n_cols);
      if (part * kBatch >= size) continue;
      NetworkPass pass(network, weights, term.channels, std::min(size, kBatch));
      for (int first = part * kBatch; first < size; first += parts * kBatch) {
        const int count = std::min(kBatch, size - first);
        const arma::mat& outputs = pass.forward(term.points.cols(first, first + count - 1));
        arma::mat adjoints(outputs.n_rows, outputs.n_cols);
        losses[part] += term.evaluate(first, count, outputs, adjoints);
        pass.backward(adjoints, gradients[part]);
      }
    }
  });
  gradient.zeros(weights.n_elem);
  for (const arma::vec& part : gradients) gradient += part;
  return arma::accu(losses);
}

}  // namespace nngp::inline network
