#pragma once

#include <vector>

#include "geometry/axis.h"

namespace nngp {

// Every combination of the axes' nodes. The first axis varies fastest. With no axes it is one
// point.
struct Grid {
  std::vector<Axis> axes;
  // Of the polynomials that interpolate and differentiate on it.
  int degree = 0;

  [[nodiscard]] int dimension() const { return count_of(axes); }
  // For axis = dimension(), the number of nodes.
  [[nodiscard]] int stride(int axis) const;
  [[nodiscard]] int size() const { return stride(dimension()); }
  [[nodiscard]] int index(int node, int axis) const {
    return node / stride(axis) % axes[axis].size();
  }
  // The nodes with this index on one axis.
  [[nodiscard]] arma::uvec layer(int axis, int position) const;
  // A column for each node.
  [[nodiscard]] arma::mat points() const;
  // Each node's share of the volume. They sum to 1.
  [[nodiscard]] arma::vec shares() const;

  // For each of `nodes`, the product of its rows of one operator for each axis.
  [[nodiscard]] SparseRows product(const std::vector<SparseRows>& along,
                                   const arma::uvec& nodes) const;
  // A derivative of the function with `values` at the nodes, of these orders along the axes: at
  // points, and at the nodes of another grid.
  [[nodiscard]] arma::vec at(const arma::mat& points, const arma::vec& values,
                             const std::vector<int>& orders) const;
  [[nodiscard]] arma::vec on(const Grid& other, arma::vec values,
                             const std::vector<int>& orders) const;
  // The weights of that derivative at points, with one on a jump taken from its later side.
  [[nodiscard]] SparseRows rows_at(const arma::mat& points, const std::vector<int>& orders) const;
};

// Applies `rows` to the middle index of an array of `inner` × `length` × any entries.
arma::vec apply_along(const SparseRows& rows, const arma::vec& values, int inner, int length);

// The product of a vector for each axis, at the nodes.
arma::vec outer_product(const std::vector<arma::vec>& factors);

}  // namespace nngp
