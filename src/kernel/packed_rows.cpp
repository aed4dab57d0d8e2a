#include "kernel/packed_rows.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"

namespace nngp {
namespace {

// The terms λ v vᵀ of one row's A that are not zero.
Eigensystem principal_curvatures(const Rows& rows, int row) {
  const int dimension = rows.dimension();
  const ConstSpan entries = rows.operators.col(row).subspan(OperatorLayout{dimension}.second(0, 0));
  Eigensystem all{Vector(dimension), Matrix(dimension, dimension)};
  bool diagonal = true;
  for (int a = 0; a < dimension; ++a) {
    all.values[a] = entries[a * dimension + a];
    all.vectors(a, a) = 1;
    for (int b = 0; b < a; ++b) diagonal = diagonal && entries[a * dimension + b] == 0;
  }
  if (!diagonal) {
    all = symmetric_eigensystem({dimension, dimension, Vector(entries.begin(), entries.end())});
  }
  const double negligible = diagonal ? 0 : 1e-15 * max_abs(all.values);
  std::vector<int> kept;
  for (int k = 0; k < dimension; ++k) {
    if (std::abs(all.values[k]) > negligible) kept.push_back(k);
  }
  return {select(all.values, kept), all.vectors.columns(kept)};
}

// The term of `rows` at `points` that holds curvatures skip ... skip + rank - 1. The term with
// skip = 0 also holds c and b.
RowGroup make_term(const Rows& rows, const Matrix& points, double sign,
                   const std::vector<Eigensystem>& curvatures, int skip, int rank) {
  RowGroup group;
  group.size = rows.size();
  group.rank = rank;
  group.leading = sign > 0 && skip == 0;
  group.coordinates = JetTable(rows.dimension(), rank == 0 ? 0 : kMaxRank, group.size);
  group.coefficients = JetTable(1 + kMaxRank, 0, group.size);
  const double lower_order_sign = skip == 0 ? sign : 0;
  for (int row = 0; row < group.size; ++row) {
    const double c = rows.operators.empty() ? 1 : rows.operators(OperatorLayout::kValue, row);
    group.coefficients.at(0, kJetValue)[row] = lower_order_sign * c;
    for (int axis = 0; axis < rows.dimension(); ++axis) {
      group.coordinates.at(axis, kJetValue)[row] = points(axis, row);
      if (rank == 0) continue;
      group.coordinates.at(axis, kJetOperator)[row] =
          lower_order_sign * rows.operators(OperatorLayout::first(axis), row);
    }
    for (int k = 0; k < rank && skip + k < count_of(curvatures[row].values); ++k) {
      group.coefficients.at(1 + k, kJetValue)[row] = sign * curvatures[row].values[skip + k];
      for (int axis = 0; axis < rows.dimension(); ++axis) {
        group.coordinates.at(axis, kJetDirections + k)[row] =
            curvatures[row].vectors(axis, skip + k);
      }
    }
  }
  return group;
}

}  // namespace

void RowSet::append(const Rows& rows) {
  if (rows.size() == 0) return;
  const int order = rows.order();
  int rank = std::min(order, 1);
  std::vector<Eigensystem> curvatures(order > 0 ? rows.size() : 0);
  for (int row = 0; row < rows.size() && order == 2; ++row) {
    curvatures[row] = principal_curvatures(rows, row);
    rank = std::max(rank, count_of(curvatures[row].values));
  }
  for (int skip = 0; skip < std::max(rank, 1); skip += kMaxRank) {
    const auto add_term = [&](const Matrix& points, double sign) {
      groups_.push_back(
          make_term(rows, points, sign, curvatures, skip, std::min(rank - skip, kMaxRank)));
      groups_.back().first = size_;
    };
    add_term(rows.points, 1);
    if (!rows.partners.empty()) add_term(rows.partners, -1);
  }
  size_ += rows.size();
}

}  // namespace nngp
