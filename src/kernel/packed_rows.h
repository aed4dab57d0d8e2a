#pragma once

#include <vector>

#include "kernel/rows.h"

// Rows laid out for vector code.
//
// With A = Σ λ_k v_k v_kᵀ and D = b·∇ + A:∇², a row needs only the jet (g, Dg, ∂g/∂v_1, ...,
// ∂g/∂v_r) of any function g. r is the rank; a plain value has rank 0 and the jet (g).
namespace nngp::inline kernel {

inline constexpr int kMaxRank = 3;
inline constexpr int kMaxLanes = 8;
inline constexpr int kJetValue = 0;
inline constexpr int kJetOperator = 1;
inline constexpr int kJetDirections = 2;
// The value, the operator and the first direction.
inline constexpr int kSampledComponents = 3;

constexpr int jet_length(int rank) { return rank == 0 ? 1 : kJetDirections + rank; }

// A jet for each field and row. Each component is contiguous over the rows and padded with zeros,
// so a whole vector may be loaded from any row.
class JetTable {
 public:
  JetTable() = default;
  JetTable(int fields, int rank, int rows)
      : length_(jet_length(rank)), entries_(rows + kMaxLanes, fields * length_) {}

  double* at(int field, int component) { return entries_.colptr(field * length_ + component); }
  [[nodiscard]] const double* at(int field, int component) const {
    return entries_.colptr(field * length_ + component);
  }

 private:
  int length_ = 0;
  arma::mat entries_;
};

// Consecutive rows that share a jet length. A periodic row, or one of a rank above kMaxRank, is
// the sum of its terms in several groups.
struct JetGroup {
  int first = 0;  // the position of its first row in the PackedRows
  int size = 0;
  int rank = 0;
  bool leading = true;    // false for the further terms of rows that an earlier group began
  JetTable coordinates;   // the jet of each coordinate, with room for kMaxRank unless rank is 0
  JetTable coefficients;  // single numbers: c, then λ_1 ... λ_kMaxRank
};

class PackedRows {
 public:
  PackedRows() = default;
  explicit PackedRows(const Rows& rows) { append(rows); }
  explicit PackedRows(const std::vector<Rows>& blocks) {
    for (const Rows& rows : blocks) append(rows);
  }

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const std::vector<JetGroup>& groups() const { return groups_; }

 private:
  void append(const Rows& rows);

  int size_ = 0;
  std::vector<JetGroup> groups_;
};

}  // namespace nngp::inline kernel
