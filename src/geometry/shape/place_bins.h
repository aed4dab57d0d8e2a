#pragma once

#include <vector>

#include "geometry/shape/place.h"

namespace nngp::inline geometry {

// Places that are searched while more are added: a tree whose cells are halved as they fill.
class PlaceBins {
 public:
  explicit PlaceBins(const Bounds& bounds) : cells_{{bounds}} {}

  // Its number is how many came before it.
  void add(const Place& place);
  [[nodiscard]] const std::vector<Place>& places() const { return places_; }
  // The numbers of those within `radius`.
  [[nodiscard]] std::vector<int> around(const Place& place, double radius) const;

 private:
  struct Cell {
    Bounds bounds;
    std::vector<int> members{};
    int axis = 0;
    int children = -1;  // the first of two
  };

  void halve(int index);
  void collect(int index, const Place& place, double radius, std::vector<int>& found) const;

  std::vector<Cell> cells_;
  std::vector<Place> places_;
};

}  // namespace nngp::inline geometry
