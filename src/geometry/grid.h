#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "geometry/axis.h"
#include "geometry/box.h"

namespace nngp::inline geometry {

class Cloud;

// Every combination of the axes' nodes, and before them of a cloud's if there is one. The first
// varies fastest. With neither it is one point.
struct Grid {
  std::vector<Axis> axes;
  // Of the polynomials that interpolate and differentiate along the axes.
  int degree = 0;
  std::shared_ptr<const Cloud> cloud{};

  // How many of the coordinates are the cloud's.
  [[nodiscard]] int scattered() const;
  [[nodiscard]] int dimension() const { return scattered() + count_of(axes); }
  [[nodiscard]] Box bounds() const;
  // For one past the last of `axes`, the number of nodes.
  [[nodiscard]] int stride(int axis) const;
  [[nodiscard]] int size() const { return stride(count_of(axes)); }
  [[nodiscard]] int index(int node, int axis) const {
    return node / stride(axis) % axes[axis].size();
  }
  // The nodes with this index on one axis.
  [[nodiscard]] arma::uvec layer(int axis, int position) const;
  // A column for each node.
  [[nodiscard]] arma::mat points() const;
  // The product over the coordinates of a function of each, which it is given as a share of its
  // range.
  [[nodiscard]] arma::vec separable(const std::function<arma::vec(const arma::vec&)>& factor) const;
  // Each node's share of the volume. They sum to 1.
  [[nodiscard]] arma::vec shares() const;
  // The weight of each node in the mean of the interpolant.
  [[nodiscard]] arma::vec mean_weights() const;
  // A derivative of these orders of something that changes by 1 across the bounds.
  [[nodiscard]] double unit_derivative(const std::vector<int>& orders) const;
  // Each point on a jump or a wall is moved to the side that the stencils take it from.
  [[nodiscard]] arma::mat snapped(arma::mat points) const;

  // The factors of I ⊗ … ⊗ `rows` ⊗ … ⊗ I, an operator that acts along one axis only.
  [[nodiscard]] std::vector<SparseRows> acting_along(int axis, SparseRows rows) const;
  // For each of `nodes`, the product of its rows of one operator for each axis. It has no cloud.
  [[nodiscard]] SparseRows product(const std::vector<SparseRows>& along,
                                   const arma::uvec& nodes) const;

  // A derivative of the function with `values` at the nodes, of these orders along the coordinates:
  // at points that have been snapped, and at the nodes of another grid.
  [[nodiscard]] arma::vec at(const arma::mat& points, const arma::vec& values,
                             const std::vector<int>& orders) const;
  [[nodiscard]] arma::vec on(const Grid& other, arma::vec values,
                             const std::vector<int>& orders) const;
  // The weights of that derivative at such points.
  [[nodiscard]] SparseRows rows_at(const arma::mat& points, const std::vector<int>& orders) const;
};

// Applies `rows` to the middle index of an array of `inner` × `length` × any entries.
arma::vec apply_along(const SparseRows& rows, const arma::vec& values, int inner, int length);

// The product of a vector for each axis, at the nodes.
arma::vec outer_product(const std::vector<arma::vec>& factors);

}  // namespace nngp::inline geometry
