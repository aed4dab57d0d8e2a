#include "kernel/packed_rows.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"

namespace nngp::inline kernel {
namespace {

// The terms λ v vᵀ of one row's A that are not zero.
Eigensystem principal_curvatures(const Rows& rows, int row) {
  const uword dimension = rows.points.n_rows;
  const arma::mat a =
      arma::reshape(rows.operators.col(row).tail(dimension * dimension), dimension, dimension);
  const bool diagonal = a.is_diagmat();
  const Eigensystem all =
      diagonal ? Eigensystem{a.diag(), arma::eye(dimension, dimension)} : symmetric_eigensystem(a);
  const double rounding = diagonal ? 0 : 1e-15 * max_abs(all.values);
  const arma::uvec kept = arma::find(arma::abs(all.values) > rounding);
  return {all.values(kept), all.vectors.cols(kept)};
}

// The term of `rows` at `points` that holds curvatures skip ... skip + rank - 1. The term with
// skip = 0 also holds c and b.
JetGroup make_term(const Rows& rows, const arma::mat& points, double sign,
                   const std::vector<Eigensystem>& curvatures, int skip, int rank) {
  JetGroup group;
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

void PackedRows::append(const Rows& rows) {
  if (rows.size() == 0) return;
  const int order = rows.order();
  int rank = std::min(order, 1);
  std::vector<Eigensystem> curvatures(order > 0 ? rows.size() : 0);
  for (int row = 0; row < rows.size() && order == 2; ++row) {
    curvatures[row] = principal_curvatures(rows, row);
    rank = std::max(rank, count_of(curvatures[row].values));
  }
  for (int skip = 0; skip < std::max(rank, 1); skip += kMaxRank) {
    const auto add_term = [&](const arma::mat& points, double sign) {
      groups_.push_back(
          make_term(rows, points, sign, curvatures, skip, std::min(rank - skip, kMaxRank)));
      groups_.back().first = size_;
    };
    add_term(rows.points, 1);
    if (!rows.partners.empty()) add_term(rows.partners, -1);
  }
  size_ += rows.size();
}

}  // namespace nngp::inline kernel
