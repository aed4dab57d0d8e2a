#include "kernel/covariance.h"

#include <algorithm>

namespace nngp {
namespace {

using Shape = PairBlock::Shape;

enum class Terms { kAll, kLeading, kFurther };

// Runs `task` on the blocks that make up `shape` of a matrix, or of a vector for the diagonal.
void sweep_blocks(const Kernel& kernel, ConstSpan theta, const RowSet& left, const RowSet& right,
                  Shape shape, Terms terms, const PairTask& task) {
  const size_t height = shape == Shape::kDiagonal ? 0 : left.size();
  for (const RowGroup& b : right.groups()) {
    for (const RowGroup& a : left.groups()) {
      if (terms != Terms::kAll && (a.leading && b.leading) != (terms == Terms::kLeading)) continue;
      if (shape == Shape::kLower && a.first < b.first) continue;
      if (shape == Shape::kDiagonal && a.first != b.first) continue;
      const PairTask part = task.from(a.first + b.first * height);
      if (a.rank == 0 && b.rank > 0) {
        kernel.sweep(theta, {&b, &a, Shape::kAll, height, 1}, part);
      } else {
        kernel.sweep(theta, {&a, &b, a.first == b.first ? shape : Shape::kAll, 1, height}, part);
      }
    }
  }
}

}  // namespace

Matrix cross_covariance(const Kernel& kernel, ConstSpan theta, const RowSet& left,
                        const RowSet& right) {
  Matrix entries(left.size(), right.size());
  sweep_blocks(kernel, theta, left, right, Shape::kAll, Terms::kAll, {entries.data()});
  return entries;
}

void contract_cross(const Kernel& kernel, ConstSpan theta, const RowSet& left, const RowSet& right,
                    const Matrix& weights, Span gradient) {
  sweep_blocks(kernel, theta, left, right, Shape::kAll, Terms::kAll,
               {nullptr, weights.data(), gradient});
}

Vector prior_variances(const Kernel& kernel, ConstSpan theta, const RowSet& rows) {
  Vector variances(rows.size());
  sweep_blocks(kernel, theta, rows, rows, Shape::kDiagonal, Terms::kAll, {variances.data()});
  return variances;
}

void contract_variances(const Kernel& kernel, ConstSpan theta, const RowSet& rows,
                        ConstSpan weights, Span gradient) {
  sweep_blocks(kernel, theta, rows, rows, Shape::kDiagonal, Terms::kAll,
               {nullptr, weights.data(), gradient});
}

Vector fill_gram(const Kernel& kernel, ConstSpan theta, const RowSet& rows, double jitter,
                 Matrix& gram) {
  const int size = rows.size();
  if (gram.rows() != size) {
    gram = Matrix(size, size);
  } else {
    for (int j = 0; j < size; ++j) std::fill_n(&gram(j, j), size - j, 0.0);
  }
  sweep_blocks(kernel, theta, rows, rows, Shape::kLower, Terms::kLeading, {gram.data()});
  Vector added(size);
  for (int i = 0; i < size; ++i) {
    added[i] = jitter * gram(i, i);
    gram(i, i) += added[i];
  }
  sweep_blocks(kernel, theta, rows, rows, Shape::kLower, Terms::kFurther, {gram.data()});
  return added;
}

void contract_gram(const Kernel& kernel, ConstSpan theta, const RowSet& rows, double jitter,
                   Matrix& weights, Span gradient) {
  for (int i = 0; i < rows.size(); ++i) weights(i, i) /= 2;
  sweep_blocks(kernel, theta, rows, rows, Shape::kLower, Terms::kFurther,
               {nullptr, weights.data(), gradient});
  for (int i = 0; i < rows.size(); ++i) weights(i, i) *= 1 + jitter;
  sweep_blocks(kernel, theta, rows, rows, Shape::kLower, Terms::kLeading,
               {nullptr, weights.data(), gradient});
}

}  // namespace nngp
