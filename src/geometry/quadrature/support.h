#pragma once

#include <algorithm>
#include <variant>
#include <vector>

#include "geometry/box.h"

namespace nngp::inline geometry {

// What an integral is taken over.

// With no regions, all of the domain. They count from 1, as for Shape::region_at.
struct Volume {
  std::vector<int> regions{};
  bool operator==(const Volume&) const = default;
};
// The outer walls of a shape that have one of these names, or with "all" every one.
struct Walls {
  Names names;
  bool operator==(const Walls&) const = default;
};
// The integral is then the value there. With no coordinates, the integrand has it everywhere.
struct Point {
  arma::vec coordinates{};
  bool operator==(const Point& other) const {
    return std::ranges::equal(coordinates, other.coordinates);
  }
};

using Support = std::variant<Volume, Face, Walls, Point>;

inline bool is_uniform(const Support& support) {
  const Point* const point = std::get_if<Point>(&support);
  return point != nullptr && point->coordinates.empty();
}

}  // namespace nngp::inline geometry
