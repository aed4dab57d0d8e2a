#pragma once

#include <vector>

#include "base/lagrange.h"
#include "geometry/sparse_rows.h"

namespace nngp::inline geometry {

// Rising nodes in segments. A function is smooth within a segment, and no stencil leaves its own.
struct Axis {
  double lower = 0;
  double upper = 0;
  arma::vec nodes;
  // The first node of each segment, then the number of nodes.
  std::vector<int> starts;
  // One segment whose ends join. It has no node at `upper`.
  bool wraps = false;

  [[nodiscard]] int size() const { return count_of(nodes); }
  [[nodiscard]] int segments() const { return count_of(starts) - 1; }
  // A place between two segments belongs to the later one.
  [[nodiscard]] int segment_at(double x) const;
  // x, or the start of its segment if it lies just before that.
  [[nodiscard]] double snapped(double x) const;
  // The length that each node stands for.
  [[nodiscard]] arma::vec shares() const;

  // For each place, the order-th derivative of the polynomial through the `count` nearest nodes of
  // its segment, or through all if there are fewer.
  [[nodiscard]] SparseRows derivative(const arma::vec& places, int order, int count) const;
  // The same at the nodes, where order 0 is the identity.
  [[nodiscard]] SparseRows at_nodes(int order, int count) const;
  // The weight of each node in the integral of those polynomials.
  [[nodiscard]] arma::vec integral(int count) const;
  // The divided differences of this order on every run of nodes, each with unit 1-norm.
  [[nodiscard]] SparseRows divided_differences(int order) const;

  // The gaps between neighbours within a segment.
  struct Cells {
    arma::vec middles;
    arma::vec widths;
  };
  [[nodiscard]] Cells cells() const;

 private:
  // Nodes first ... first + count - 1, which go on round an axis that wraps.
  [[nodiscard]] arma::vec run(int first, int count) const;
  [[nodiscard]] int wrapped(int index) const {
    return index >= 0 && index < size() ? index : (index % size() + size()) % size();
  }
};

}  // namespace nngp::inline geometry
