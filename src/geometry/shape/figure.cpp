#include "geometry/shape/figure.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline geometry {
namespace {

// Neighbouring edges lie close together, so a run of them is passed over at once.
constexpr int kEdgesInARun = 32;

int side_of_line(const Place& from, const Place& to, const Place& place) {
  const double area = dot(turned(to - from), place - from);
  return area == 0 ? 0 : area > 0 ? 1 : -1;
}

Bounds bounds_of_edge(const Place& from, const Place& to) {
  Bounds bounds;
  bounds.include(from);
  bounds.include(to);
  return bounds;
}

}  // namespace

Interior::Interior(const Figure& figure)
    : kind_(figure.kind),
      axes_(static_cast<int>(figure.points.n_rows)),
      radius_(figure.radius),
      test_({figure.test}) {
  for (uword k = 0; k < figure.points.n_cols; ++k) {
    const Place& point = points_.emplace_back(Place::of(figure.points.colptr(k), axes_));
    bounds_.include(point - Place{{radius_, radius_, radius_}});
    bounds_.include(point + Place{{radius_, radius_, radius_}});
  }
  for (int axis = axes_; axis < 3; ++axis) {
    bounds_.lower[axis] = -kInfinity;
    bounds_.upper[axis] = kInfinity;
  }
  for (int k = 0; k < count_of(points_) && kind_ == Figure::Kind::kPolygon; ++k) {
    if (k % kEdgesInARun == 0) runs_.emplace_back().include(points_[k]);
    runs_.back().include(points_[(k + 1) % points_.size()]);
  }
}

// A ray to the right crosses an odd number of edges.
bool Interior::encloses(const Place& place) const {
  bool inside = false;
  for (int run = 0; run < count_of(runs_); ++run) {
    if (place[1] < runs_[run].lower[1] || place[1] > runs_[run].upper[1]) continue;
    for (int k = run * kEdgesInARun; k < std::min((run + 1) * kEdgesInARun, count_of(points_));
         ++k) {
      const Place& from = points_[k];
      const Place& to = points_[(k + 1) % points_.size()];
      if ((from[1] > place[1]) != (to[1] > place[1]) &&
          (side_of_line(from, to, place) > 0) == (to[1] > from[1]))
        inside = !inside;
    }
  }
  return inside;
}

bool Interior::contains(const Place& place) const {
  if (!bounds_.reaches(place, 0)) return false;
  if (kind_ == Figure::Kind::kBox) return true;
  if (kind_ == Figure::Kind::kPolygon) return encloses(place);
  if (kind_ == Figure::Kind::kTest)
    return std::abs(test_.evaluate(arma::mat(place.x.data(), 1, 3))[0]) > 0;
  Place offset = place - points_[0];
  if (axes_ == 2) offset[2] = 0;
  return length_of(offset) < radius_;
}

std::optional<std::pair<int, int>> crossing_edges(const arma::mat& corners) {
  const auto count = static_cast<int>(corners.n_cols);
  const auto corner = [&](int k) { return Place::of(corners.colptr(k % count), 2); };
  std::vector<Bounds> bounds(count);
  for (int k = 0; k < count; ++k) bounds[k] = bounds_of_edge(corner(k), corner(k + 1));
  for (int k = 0; k < count; ++k) {
    const Place a = corner(k);
    const Place b = corner(k + 1);
    if (side_of_line(a, b, corner(k + 2)) == 0 && dot(b - a, corner(k + 2) - b) < 0)
      return std::pair(k, (k + 1) % count);
    for (int other = k + 2; other < count - (k == 0 ? 1 : 0); ++other) {
      if (!bounds[k].meets(bounds[other], 0)) continue;
      const Place c = corner(other);
      const Place d = corner(other + 1);
      if (side_of_line(a, b, c) * side_of_line(a, b, d) <= 0 &&
          side_of_line(c, d, a) * side_of_line(c, d, b) <= 0)
        return std::pair(k, other);
    }
  }
  return std::nullopt;
}

}  // namespace nngp::inline geometry
