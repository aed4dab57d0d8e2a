#include "geometry/shape/curve.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/process/interrupt.h"

namespace nngp::inline geometry {
namespace {

// In radians, from one vertex to the next. A side then strays by an eightieth of its length.
constexpr double kMostTurn = 0.1;
constexpr double kLongestSideShare = 1.0 / 32;
// In margins. Where sides shrink to this, the curve has a corner or ends.
constexpr double kShortestSide = 20;
// Over a thousand whole turns.
constexpr size_t kMostVertices = 100'000;

// From `start`, with higher levels to the right or to the left. It ends beyond the bounds, at a
// singular place, or at `start` again.
std::vector<Place> follow_level(const Surface& surface, const Place& start, double way,
                                double margin) {
  const double longest =
      kLongestSideShare * distance_between(surface.bounds.lower, surface.bounds.upper);
  const Place first_normal = surface.level_at(start).normal;
  std::vector<Place> vertices{start};
  Place normal = first_normal;
  for (double side = longest / 8;
       side > kShortestSide * margin &&
       surface.bounds.reaches(vertices.back(), kShortestSide * margin);) {
    const Place tangent = way * turned(normal);
    const Place home = start - vertices.back();
    if (vertices.size() > 2 && length_of(home) < 1.5 * side &&
        dot(normal, first_normal) > std::cos(2 * kMostTurn) &&
        dot(home, tangent) > std::cos(kMostTurn) * length_of(home)) {
      vertices.push_back(start);
      break;
    }
    const Place aimed = vertices.back() + side * tangent;
    const std::optional<Place> next = surface.foot_of(aimed, margin / 4);
    const Place next_normal = next ? surface.level_at(*next).normal : Place{};
    // In a thin figure, a side must not stray to the far wall either.
    if (!next || distance_between(*next, aimed) > kMostTurn * side / 2 ||
        !(dot(normal, next_normal) > std::cos(kMostTurn)) ||
        !(dot(normal, surface.level_at(*next - 0.5 * side * tangent).normal) > 0)) {
      side /= 2;
      continue;
    }
    if (dot(normal, next_normal) > std::cos(kMostTurn / 2)) side = std::min(1.5 * side, longest);
    vertices.push_back(*next);
    normal = next_normal;
    if (vertices.size() > kMostVertices)
      throw InputError("a boundary has too many turns to follow; simplify its formula");
  }
  return vertices;
}

}  // namespace

Curve::Curve(const Shape& shape, int surface, std::vector<Place> vertices)
    : on_(&shape.surfaces()[surface]),
      surface_(surface),
      precision_(shape.margin() / 4),
      vertices_(std::move(vertices)) {
  for (size_t k = 1; k < vertices_.size(); ++k) {
    const double side = distance_between(vertices_[k - 1], vertices_[k]);
    lengths_.push_back(lengths_.back() + side);
    const double stray = on_->curved ? kMostTurn * side / 4 : 0;
    for (const Place& end : {vertices_[k - 1], vertices_[k]}) {
      bounds_.include(end + Place{{stray, stray, 0}});
      bounds_.include(end - Place{{stray, stray, 0}});
    }
  }
}

Place Curve::at(double position) const {
  if (is_closed()) position -= length() * std::floor(position / length());
  const auto k =
      std::upper_bound(lengths_.begin() + 1, lengths_.end() - 1, position) - lengths_.begin();
  const Place near = vertices_[k - 1] + (position - lengths_[k - 1]) /
                                            (lengths_[k] - lengths_[k - 1]) *
                                            (vertices_[k] - vertices_[k - 1]);
  return on_->foot_of(near, precision_).value_or(near);
}

std::optional<double> Curve::position_of(const Place& place, double slack) const {
  constexpr int kCorrections = 8;  // each gains two digits
  if (!bounds_.reaches(place, slack) || !(std::abs(on_->level_at(place).distance) <= slack))
    return std::nullopt;
  for (size_t k = 1; k < vertices_.size(); ++k) {
    const double side = lengths_[k] - lengths_[k - 1];
    const Place tangent = 1 / side * (vertices_[k] - vertices_[k - 1]);
    const double along = std::clamp(dot(place - vertices_[k - 1], tangent), 0.0, side);
    if (distance_between(place, vertices_[k - 1] + along * tangent) > kMostTurn * side / 2 + slack)
      continue;
    double position = lengths_[k - 1] + along;
    for (int count = 0; count < kCorrections; ++count)
      position += dot(place - at(position), tangent);
    position = is_closed() ? position - length() * std::floor(position / length())
                           : std::clamp(position, 0.0, length());
    if (distance_between(at(position), place) <= slack) return position;
  }
  return std::nullopt;
}

std::vector<Curve> curves_of(const Shape& shape, int surface) {
  const Surface& own = shape.surfaces()[surface];
  if (!own.curved) return {Curve(shape, surface, {own.origin, own.origin + own.sides[0]})};
  std::vector<Curve> curves;
  for (const Place& seed : shape.seeds(surface)) {
    throw_if_interrupted();
    const auto has_it = [&](const Curve& curve) {
      return curve.position_of(seed, 2 * kShortestSide * shape.margin()).has_value();
    };
    if (std::ranges::any_of(curves, has_it)) continue;
    std::vector<Place> vertices = follow_level(own, seed, 1, shape.margin());
    if (vertices.size() == 1 || distance_between(vertices.back(), seed) > 0) {
      const std::vector<Place> before = follow_level(own, seed, -1, shape.margin());
      vertices.insert(vertices.begin(), before.rbegin(), before.rend() - 1);
    }
    if (vertices.size() > 1) curves.emplace_back(shape, surface, std::move(vertices));
  }
  return curves;
}

}  // namespace nngp::inline geometry
