#pragma once

#include <vector>

#include "geometry/grid.h"

namespace nngp::inline geometry {

// The Kronecker product of one operator for each axis of a box. It is applied a line of the first
// axis at a time, with vector instructions, and takes no memory for each node.
class KroneckerRows {
 public:
  KroneckerRows(const Grid& grid, const std::vector<SparseRows>& along);

  [[nodiscard]] int size() const { return line() * across_.size(); }
  // The number of rows on a line.
  [[nodiscard]] int line() const { return first_axis_.size(); }

  // Whole lines, in the fours that the vector loops take, of about kCacheBlock rows in all.
  [[nodiscard]] int block() const { return (kCacheBlock / (4 * line()) + 1) * 4 * line(); }

  // As SparseRows::apply, for whole lines.
  void apply(const double* x, int first, int count, Summed summed, double* out) const;
  [[nodiscard]] arma::vec norms() const;
  [[nodiscard]] SparseRows expanded() const;
  // Half the length of the longest row along any axis, rounded down.
  [[nodiscard]] int reach() const { return reach_; }
  // The cost of a row, in scalar multiplications and additions.
  [[nodiscard]] double operations() const;

 private:
  int line_nodes_;
  int reach_ = 0;
  SparseRows first_axis_;
  SparseRows across_;  // the product of the others, whose columns are lines
  bool acts_along_;
  bool acts_across_;
  // The first axis's operator, as Tiles.
  std::vector<int> tile_starts_{0};
  std::vector<int> tile_columns_;
  std::vector<double> tile_weights_;
};

}  // namespace nngp::inline geometry
