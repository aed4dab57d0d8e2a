#pragma once

#include <optional>
#include <vector>

#include "geometry/shape/shape.h"

namespace nngp::inline geometry {

// One connected part of a surface in a plane, followed by the length along a polygon on it.
class Curve {
 public:
  // A closed one repeats its first vertex.
  Curve(const Shape& shape, int surface, std::vector<Place> vertices);

  [[nodiscard]] int surface() const { return surface_; }
  [[nodiscard]] const std::vector<Place>& vertices() const { return vertices_; }
  // At each vertex.
  [[nodiscard]] const std::vector<double>& lengths() const { return lengths_; }
  [[nodiscard]] double length() const { return lengths_.back(); }
  [[nodiscard]] bool is_closed() const {
    return distance_between(vertices_.front(), vertices_.back()) == 0;
  }
  [[nodiscard]] const Bounds& bounds() const { return bounds_; }

  // On the surface itself. A closed one goes round again.
  [[nodiscard]] Place at(double position) const;
  // Of a place that lies on it, to within `slack`.
  [[nodiscard]] std::optional<double> position_of(const Place& place, double slack) const;

 private:
  const Surface* on_;
  int surface_;
  double precision_;
  std::vector<Place> vertices_;
  std::vector<double> lengths_{0};
  Bounds bounds_;
};

// All that can be found. Throws InputError if there are too many turns.
std::vector<Curve> curves_of(const Shape& shape, int surface);

}  // namespace nngp::inline geometry
