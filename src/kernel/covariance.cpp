#include "kernel/covariance.h"

#include <algorithm>

namespace nngp::inline kernel {
namespace {

enum class Terms { kAll, kLeading, kFurther };

// Runs `task` on the blocks that make up `shape` of a matrix, or of a vector for the diagonal.
void sweep_blocks(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                  const PackedRows& right, PairBlock::Shape shape, Terms terms,
                  const PairTask& task) {
  const size_t height = shape == PairBlock::Shape::kDiagonal ? 0 : left.size();
  for (const JetGroup& b : right.groups()) {
    for (const JetGroup& a : left.groups()) {
      if (terms != Terms::kAll && (a.leading && b.leading) != (terms == Terms::kLeading)) continue;
      if (shape == PairBlock::Shape::kLower && a.first < b.first) continue;
      if (shape == PairBlock::Shape::kDiagonal && a.first != b.first) continue;
      const PairTask part = task.from(a.first + b.first * height);
      if (a.rank == 0 && b.rank > 0) {
        kernel.sweep(theta, {&b, &a, PairBlock::Shape::kAll, height, 1}, part);
      } else {
        kernel.sweep(
            theta, {&a, &b, a.first == b.first ? shape : PairBlock::Shape::kAll, 1, height}, part);
      }
    }
  }
}

PairTask contraction(const arma::mat& weights, arma::vec& gradient, Tape* tape = nullptr) {
  return {.weights = weights.memptr(), .gradient = gradient.memptr(), .tape = tape};
}

}  // namespace

arma::mat cross_covariance(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                           const PackedRows& right) {
  arma::mat entries(left.size(), right.size());
  sweep_blocks(kernel, theta, left, right, PairBlock::Shape::kAll, Terms::kAll, {entries.memptr()});
  return entries;
}

arma::mat weighted_jets(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                        const PackedRows& right, const arma::vec& weights) {
  arma::cube entries(left.size(), right.size(), kSampledComponents);
  sweep_blocks(kernel, theta, left, right, PairBlock::Shape::kAll, Terms::kAll,
               {.entries = entries.memptr(), .jet_stride = entries.n_elem_slice});
  arma::mat jets(left.size(), kSampledComponents, arma::fill::none);
  for (uword k = 0; k < jets.n_cols; ++k) jets.col(k) = entries.slice(k) * weights;
  return jets;
}

void contract_cross(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                    const PackedRows& right, const arma::mat& weights, arma::vec& gradient) {
  sweep_blocks(kernel, theta, left, right, PairBlock::Shape::kAll, Terms::kAll,
               contraction(weights, gradient));
}

arma::vec prior_variances(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows) {
  arma::vec variances(rows.size());
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kDiagonal, Terms::kAll,
               {variances.memptr()});
  return variances;
}

void contract_variances(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                        const arma::vec& weights, arma::vec& gradient) {
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kDiagonal, Terms::kAll,
               contraction(weights, gradient));
}

arma::vec fill_gram(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                    double jitter, arma::mat& gram, Tape* tape) {
  const uword size = rows.size();
  if (gram.n_rows != size) {
    gram.zeros(size, size);
  } else {
    for (uword j = 0; j < size; ++j) gram.col(j).tail(size - j).zeros();
  }
  const PairTask task{.entries = gram.memptr(), .tape = tape};
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kLower, Terms::kLeading, task);
  arma::vec added = jitter * gram.diag();
  gram.diag() += added;
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kLower, Terms::kFurther, task);
  return added;
}

void contract_gram(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                   double jitter, arma::mat& weights, arma::vec& gradient, Tape* tape,
                   arma::mat* by_fronts) {
  PairTask task = contraction(weights, gradient, tape);
  arma::mat padded;
  if (by_fronts != nullptr) {
    padded.zeros(rows.size() + kMaxLanes, by_fronts->n_cols);
    task.fronts = {static_cast<int>(padded.n_cols), padded.memptr(), padded.memptr(),
                   padded.n_rows};
  }
  weights.diag() /= 2;
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kLower, Terms::kFurther, task);
  weights.diag() *= 1 + jitter;
  sweep_blocks(kernel, theta, rows, rows, PairBlock::Shape::kLower, Terms::kLeading, task);
  if (by_fronts != nullptr) *by_fronts = padded.head_rows(rows.size());
}

}  // namespace nngp::inline kernel
