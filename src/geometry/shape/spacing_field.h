#pragma once

#include <vector>

#include "geometry/shape/place.h"

namespace nngp::inline geometry {

// The spacing is to be no more than `size` within `reach` of a place.
struct Spot {
  Place place;
  double size;
  double reach = 0;
};

// The distance wanted between scattered points: the largest that meets some spots and grows slowly
// away from them.
class SpacingField {
 public:
  // It repeats with each of the `periods`.
  explicit SpacingField(double largest, std::vector<Spot> spots = {},
                        std::vector<Place> periods = {});

  [[nodiscard]] double at(const Place& place) const;
  [[nodiscard]] double largest() const { return largest_; }
  [[nodiscard]] const std::vector<Spot>& spots() const { return spots_; }
  [[nodiscard]] SpacingField with(const std::vector<Spot>& more) const;
  // With every size times this.
  [[nodiscard]] SpacingField scaled(double factor) const;

 private:
  // Of a k-d tree. Its first child is the next node.
  struct Node {
    Bounds bounds;
    double least = kInfinity;
    double reach = 0;
    int first = 0;
    int end = 0;
    int second_child = -1;
  };

  int build(int first, int end);
  [[nodiscard]] double floor_of(int node, const Place& place) const;
  void search(int node, const Place& place, double& best) const;

  double largest_;
  std::vector<Spot> spots_;
  std::vector<Place> periods_;
  std::vector<Node> nodes_;
  double scale_ = 1;
};

}  // namespace nngp::inline geometry
