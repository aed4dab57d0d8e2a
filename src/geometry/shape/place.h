#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/statistics.h"

namespace nngp::inline geometry {

// A point or a direction. In a plane its third entry is 0.
struct Place {
  std::array<double, 3> x{};

  static Place of(const double* coordinates, int dimension) {
    Place place;
    std::copy_n(coordinates, dimension, place.x.begin());
    return place;
  }
  static Place along(int axis) {
    Place place;
    place[axis] = 1;
    return place;
  }
  double& operator[](int axis) { return x[axis]; }
  double operator[](int axis) const { return x[axis]; }
};

inline Place operator+(const Place& a, const Place& b) {
  return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
}
inline Place operator-(const Place& a, const Place& b) {
  return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
}
inline Place operator*(double factor, const Place& a) {
  return {{factor * a[0], factor * a[1], factor * a[2]}};
}
inline double dot(const Place& a, const Place& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Place cross(const Place& a, const Place& b) {
  return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}
inline double length_of(const Place& a) { return std::sqrt(dot(a, a)); }
inline double distance_between(const Place& a, const Place& b) { return length_of(a - b); }
inline Place unit_along(const Place& a) { return 1 / length_of(a) * a; }

// A quarter turn to the left, in the plane.
inline Place turned(const Place& a) { return {{-a[1], a[0], 0}}; }

// The direction at this angle in the plane across a unit normal.
inline Place tangent_at(const Place& normal, double angle) {
  const Place first = unit_along(cross(normal, Place::along(std::abs(normal[2]) < 0.5 ? 2 : 0)));
  return std::cos(angle) * first + std::sin(angle) * cross(normal, first);
}

// A column for each.
inline arma::mat as_points(const std::vector<Place>& places, int dimension) {
  arma::mat points(dimension, places.size());
  for (size_t i = 0; i < places.size(); ++i)
    std::copy_n(places[i].x.begin(), dimension, points.colptr(i));
  return points;
}

// The columns whose first coordinates pass a test.
template <class Test>
arma::uvec columns_where(const arma::mat& points, int dimension, const Test& passes) {
  std::vector<uword> kept;
  for (uword i = 0; i < points.n_cols; ++i) {
    if (passes(Place::of(points.colptr(i), dimension))) kept.push_back(i);
  }
  return kept;
}

// The least box round some places. It starts empty.
struct Bounds {
  Place lower{{kInfinity, kInfinity, kInfinity}};
  Place upper{{-kInfinity, -kInfinity, -kInfinity}};

  void include(const Place& place) {
    for (int axis = 0; axis < 3; ++axis) {
      lower[axis] = std::min(lower[axis], place[axis]);
      upper[axis] = std::max(upper[axis], place[axis]);
    }
  }
  [[nodiscard]] double squared_distance_to(const Place& place) const {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double gap = std::max({lower[axis] - place[axis], place[axis] - upper[axis], 0.0});
      sum += gap * gap;
    }
    return sum;
  }
  [[nodiscard]] bool reaches(const Place& place, double slack) const {
    return squared_distance_to(place) <= slack * slack;
  }
  [[nodiscard]] bool meets(const Bounds& other, double slack) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (lower[axis] > other.upper[axis] + slack || other.lower[axis] > upper[axis] + slack)
        return false;
    }
    return true;
  }
  // The part that lies in another.
  [[nodiscard]] Bounds within(const Bounds& other) const {
    Bounds both;
    for (int axis = 0; axis < 3; ++axis) {
      both.lower[axis] = std::max(lower[axis], other.lower[axis]);
      both.upper[axis] = std::min(upper[axis], other.upper[axis]);
    }
    return both;
  }
  [[nodiscard]] int widest_axis() const {
    const Place widths = upper - lower;
    return static_cast<int>(std::ranges::max_element(widths.x) - widths.x.begin());
  }
};

}  // namespace nngp::inline geometry
