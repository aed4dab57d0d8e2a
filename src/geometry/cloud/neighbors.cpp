#include "geometry/cloud/neighbors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

namespace nngp::inline geometry {
namespace {

// In spacings. A wall point looks, and is looked at, from this depth, so that a curved wall does
// not hide itself.
constexpr double kAnchorDepth = 0.25;
// A wall point stands for a disc of this radius, in a plane and in space.
constexpr std::array<double, 2> kWallDiscRadius{0.65, 0.9};
// A search takes in at least this many nodes, or it might miss the wall points that hide one.
constexpr std::array<int, 2> kLeastSearch{16, 48};
// It gives up at this many times the number wanted.
constexpr int kWidestSearch = 16;
// Two wall points this close, as on both faces of a crack seen from its tip, would make the weights
// huge.
constexpr double kLeastWallGap = 0.2;
// Spacings that differ by less than this factor count as even.
constexpr double kEvenSpacings = 1.5;
// A distance is divided by this power of the spacing at its far end. A half is the mean of both
// ends, and a little more keeps further from a singular corner.
constexpr double kSpacingPower = 0.7;

// Whether the straight line between two places passes through the disc about a wall point.
bool passes_through(const WallPoint& wall, const Place& from, const Place& to, double radius) {
  const double before = dot(from - wall.place, wall.normal);
  const double after = dot(to - wall.place, wall.normal);
  // In a corner the eye may be on a second wall.
  return before * after < 0 && std::abs(before) > 0.01 * wall.size &&
         distance_between(from + before / (before - after) * (to - from), wall.place) <
             radius * wall.size;
}

// What hides nodes from one place. The discs miss a crossing near an edge, and the surfaces one
// that passes through the same surface twice.
class Sight {
 public:
  Sight(const Shape& shape, const Scatter& scatter, const Place& eye, const arma::uvec& nodes)
      : shape_(shape), eye_(eye) {
    double reach = 0;
    for (const uword node : nodes) {
      reach = std::max(reach, distance_between(eye, scatter.places[node]));
      if (node < scatter.walls.size()) walls_.push_back(&scatter.walls[node]);
    }
    for (int index = 0; index < count_of(shape.surfaces()) && !walls_.empty(); ++index) {
      const Surface& surface = shape.surfaces()[index];
      if (!surface.bounds.reaches(eye, reach)) continue;
      if (const double level = surface.level_at(eye).distance; std::abs(level) < reach)
        surfaces_.emplace_back(index, level);
    }
  }

  [[nodiscard]] bool hides(const Place& target) const {
    const auto by_disc = [&](const WallPoint* wall) {
      return passes_through(*wall, eye_, target, kWallDiscRadius[shape_.dimension() - 2]);
    };
    const auto by_surface = [&](const std::pair<int, double>& near) {
      const Surface& surface = shape_.surfaces()[near.first];
      const double level = surface.level_at(target).distance;
      if (!(level * near.second < 0)) return false;
      const std::optional<Place> crossing = surface.foot_of(
          eye_ + near.second / (near.second - level) * (target - eye_), shape_.margin() / 4);
      return crossing && !shape_.wall_at(near.first, *crossing).empty();
    };
    return std::ranges::any_of(walls_, by_disc) || std::ranges::any_of(surfaces_, by_surface);
  }

 private:
  const Shape& shape_;
  Place eye_;
  std::vector<const WallPoint*> walls_;
  std::vector<std::pair<int, double>> surfaces_;  // those within reach, and the eye's level on each
};

}  // namespace

Neighbors::Neighbors(const Shape& shape, const Scatter& scatter)
    : shape_(shape), scatter_(scatter), nearest_(as_points(scatter.places, shape.dimension())) {
  for (const Place& place : scatter.places) materials_.push_back(shape.material_at(place));
  for (const double size : scatter.sizes) yardsticks_.push_back(std::pow(size, kSpacingPower));
}

Place Neighbors::anchor_of(int node) const {
  if (node >= count_of(scatter_.walls)) return scatter_.places[node];
  const WallPoint& wall = scatter_.walls[node];
  return wall.place - kAnchorDepth * wall.size * wall.normal;
}

// At least `count` nodes, from the nearest in spacings. By plain distance, a stencil on graded
// points would lie mostly on the finer side.
arma::uvec Neighbors::by_spacings(const Place& eye, int count) const {
  const arma::vec from(eye.x.data(), shape_.dimension());
  arma::uvec found = nearest_.around(from, count);
  const auto size_of = [&](uword node) { return scatter_.sizes[node]; };
  if (found.empty() || size_of(std::ranges::max(found, {}, size_of)) <
                           kEvenSpacings * size_of(std::ranges::min(found, {}, size_of)))
    return found;
  found = nearest_.around(from, 2 * count);
  arma::vec keys(found.n_elem);
  for (uword k = 0; k < found.n_elem; ++k)
    keys[k] = distance_between(eye, scatter_.places[found[k]]) / yardsticks_[found[k]];
  return found(arma::stable_sort_index(keys));
}

std::vector<int> Neighbors::seen_from(const Place& eye, int material, int count) const {
  const int first = std::max(count, kLeastSearch[shape_.dimension() - 2]);
  std::vector<int> seen;
  for (int asked = first; asked <= kWidestSearch * first && count_of(seen) < count &&
                          asked < 2 * count_of(materials_) + first;
       asked *= 2) {
    const arma::uvec found = by_spacings(eye, asked);
    const Sight sight(shape_, scatter_, eye, found);
    seen.clear();
    std::vector<Place> seen_walls;
    for (uword k = 0; k < found.n_elem && count_of(seen) < count; ++k) {
      const auto node = static_cast<int>(found[k]);
      if (materials_[node] != material || sight.hides(anchor_of(node))) continue;
      if (node < count_of(scatter_.walls)) {
        const auto crowds = [&](const Place& other) {
          return distance_between(other, scatter_.places[node]) <
                 kLeastWallGap * scatter_.sizes[node];
        };
        if (std::ranges::any_of(seen_walls, crowds)) continue;
        seen_walls.push_back(scatter_.places[node]);
      }
      seen.push_back(node);
    }
  }
  return seen;
}

std::vector<int> Neighbors::of_node(int node, int count) const {
  return seen_from(anchor_of(node), materials_[node], count);
}

int Neighbors::node_near(const Place& place) const {
  const auto nearest =
      static_cast<int>(nearest_.around(arma::vec(place.x.data(), shape_.dimension()), 1)[0]);
  const double distance = distance_between(scatter_.places[nearest], place);
  if (distance == 0) return nearest;
  const int material = shape_.material_at(place);
  if (materials_[nearest] == material && !shape_.facing_wall(place, distance)) return nearest;
  const double depth = kAnchorDepth * scatter_.sizes[nearest];
  const std::optional<WallPoint> wall = shape_.facing_wall(place, depth);
  const std::vector<int> seen =
      seen_from(wall ? wall->place - depth * wall->normal : place, material, 1);
  return seen.empty() ? nearest : seen[0];
}

}  // namespace nngp::inline geometry
