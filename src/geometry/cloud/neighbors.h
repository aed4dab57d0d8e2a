#pragma once

#include <vector>

#include "geometry/cloud/scatter.h"
#include "geometry/nearest.h"

namespace nngp::inline geometry {

// Finds the nodes near a place that are on its own side of every wall.
class Neighbors {
 public:
  // Both must outlive it.
  Neighbors(const Shape& shape, const Scatter& scatter);

  [[nodiscard]] const arma::mat& points() const { return nearest_.points(); }
  // Up to `count` that no wall hides from a node, the nearest first.
  [[nodiscard]] std::vector<int> of_node(int node, int count) const;
  // The nearest that no wall hides from a place.
  [[nodiscard]] int node_near(const Place& place) const;

 private:
  [[nodiscard]] Place anchor_of(int node) const;
  [[nodiscard]] arma::uvec by_spacings(const Place& eye, int count) const;
  [[nodiscard]] std::vector<int> seen_from(const Place& eye, int material, int count) const;

  const Shape& shape_;
  const Scatter& scatter_;
  NearestPoints nearest_;
  std::vector<int> materials_;
  std::vector<double> yardsticks_;  // what a distance to each node is divided by
};

}  // namespace nngp::inline geometry
