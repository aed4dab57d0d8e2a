#include "geometry/shape/surface.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "base/error.h"
#include "formula/primitives.h"
#include "geometry/designs.h"

namespace nngp::inline geometry {
namespace {

// Each abs, min, max or if doubles them, so this is eight of those in one comparison.
constexpr size_t kMostBranches = 256;
// Newton's method halves the distance to a square's zero set until it is close.
constexpr int kMostProjections = 60;
// Lines along each axis, in a plane and in space, and the samples on each. Narrower parts are found
// from where the level turns.
constexpr std::array<int, 2> kSeedLines{64, 256};
constexpr std::array<int, 2> kSeedSamples{512, 128};
// Each round is a step of coordinate descent towards a part that all the lines miss.
constexpr int kSeedRounds = 8;
constexpr int kSeedsOnAFace = 12;  // along each side

// Every choice of a branch for each argument.
std::vector<Formula> applied_to_branches(const Formula::Node& node,
                                         const std::vector<std::vector<Formula>>& branches) {
  std::vector<std::vector<Formula>> lists(1);
  for (const std::vector<Formula>& choices : branches) {
    std::vector<std::vector<Formula>> longer;
    for (size_t k = 0; k < std::min(lists.size() * choices.size(), kMostBranches + 1); ++k)
      longer.emplace_back(lists[k / choices.size()]).push_back(choices[k % choices.size()]);
    lists = std::move(longer);
  }
  std::vector<Formula> all(lists.size());
  for (size_t k = 0; k < lists.size(); ++k)
    all[k] = Formula::apply(*node.primitive, lists[k], node.table);
  return all;
}

// Smooth formulas, one of which equals this one at each place.
std::vector<Formula> smooth_branches(const Formula& formula) {
  std::unordered_map<const Formula::Node*, std::vector<Formula>> branches;
  for (const Formula& part : formula.parts()) {
    std::vector<std::vector<Formula>> inner;
    for (const Formula& argument : part.node().arguments)
      inner.push_back(branches.at(&argument.node()));
    std::vector<Formula> own;
    if (inner.empty()) {
      own = {part};
    } else if (is_comparison(part) || is_call_of(part, {"sign"})) {
      own = {is_comparison(part) ? 0.0 : -1.0, 1.0};
    } else if (is_call_of(part, {"abs"})) {
      for (const Formula& branch : inner[0]) own.insert(own.end(), {branch, -branch});
    } else if (is_call_of(part, {"min", "max", "if"})) {
      own = inner.back();
      own.insert(own.end(), inner[inner.size() - 2].begin(), inner[inner.size() - 2].end());
    } else {
      own = applied_to_branches(part.node(), inner);
    }
    if (own.size() > kMostBranches)
      throw InputError(
          "a comparison has too many abs, min, max and if to follow its boundary; split it into "
          "several, or into holes");
    branches[&part.node()] = std::move(own);
  }
  return branches.at(&formula.node());
}

std::vector<Formula> levels_of(const Figure& figure, int dimension) {
  if (figure.kind == Figure::Kind::kBall) {
    Formula sum;
    for (int axis = 0; axis < static_cast<int>(figure.points.n_rows); ++axis)
      sum = sum + power(Formula::variable(axis) - figure.points[axis], 2);
    return {call("sqrt", {sum}) - figure.radius};
  }
  std::vector<Formula> levels;
  for (const Formula& difference : switches_in_space(figure.test, dimension)) {
    for (const Formula& branch : smooth_branches(difference)) {
      if (!branch.is_number()) levels.push_back(branch);
    }
  }
  return levels;
}

Surface flat_surface(int dimension, const Place& origin, const std::array<Place, 2>& sides,
                     double breadth) {
  Surface surface{
      .dimension = dimension,
      .origin = origin,
      .normal = unit_along(dimension == 2 ? turned(sides[0]) : cross(sides[0], sides[1])),
      .sides = sides,
      .breadth = breadth};
  surface.bounds.include(origin);
  surface.bounds.include(origin + sides[0] + sides[1]);
  return surface;
}

std::vector<Surface> faces_of_box(const Bounds& box, int dimension) {
  const Place widths = box.upper - box.lower;
  std::array<double, 3> sorted = widths.x;
  std::ranges::sort(sorted);
  std::vector<Surface> faces;
  for (int axis = 0; axis < dimension; ++axis) {
    std::array<Place, 2> sides;
    for (int k = 1; k < dimension; ++k)
      sides[k - 1] = widths[(axis + k) % dimension] * Place::along((axis + k) % dimension);
    for (const double level : {box.lower[axis], box.upper[axis]}) {
      Place origin = box.lower;
      origin[axis] = level;
      faces.push_back(flat_surface(dimension, origin, sides, sorted[1]));
    }
  }
  return faces;
}

std::vector<Surface> faces_of_polygon(const arma::mat& corners, int dimension,
                                      const Bounds& domain) {
  const auto count = static_cast<int>(corners.n_cols);
  const auto corner = [&](int k) {
    return Place{{corners(0, k % count), corners(1, k % count), domain.lower[2]}};
  };
  const auto length = [&](int k) { return distance_between(corner(k), corner(k + 1)); };
  const Place height = (domain.upper[2] - domain.lower[2]) * Place::along(2);
  std::vector<Surface> faces(count);
  for (int k = 0; k < count; ++k)
    faces[k] = flat_surface(dimension, corner(k), {corner(k + 1) - corner(k), height},
                            std::max(length(k), std::min(length(k + 1), length(k + count - 1))));
  return faces;
}

// Looks for a curved surface along lines parallel to the axes.
class SeedSearch {
 public:
  SeedSearch(const Surface& surface, double precision) : surface_(surface), precision_(precision) {}

  std::vector<Place> run() {
    const int dimension = surface_.dimension;
    const Place widths = surface_.bounds.upper - surface_.bounds.lower;
    const arma::mat spread = halton(dimension - 1, kSeedLines[dimension - 2]);
    for (int axis = 0; axis < dimension; ++axis) {
      for (uword line = 0; line < spread.n_cols; ++line) {
        Place through = surface_.bounds.lower;
        for (int k = 1; k < dimension; ++k)
          through[(axis + k) % dimension] += spread(k - 1, line) * widths[(axis + k) % dimension];
        scan(through, axis);
      }
    }
    for (int line = 0; line < kSeedRounds * dimension && std::isfinite(closest_level_); ++line)
      scan(closest_, line % dimension);
    return seeds_;
  }

 private:
  [[nodiscard]] double result_at(const Place& place, int column) const {
    return surface_.curved->evaluate(arma::mat(place.x.data(), 1, 3))[column];
  }

  // Where one of the program's results changes its sign.
  [[nodiscard]] Place bisect(Place from, Place to, int column) const {
    const bool first = result_at(from, column) > 0;
    while (distance_between(from, to) > precision_) {
      const Place middle = from + 0.5 * (to - from);
      ((result_at(middle, column) > 0) == first ? from : to) = middle;
    }
    return from;
  }

  void add_root(const Place& from, const Place& to) {
    if (const std::optional<Place> foot = surface_.foot_of(bisect(from, to, 0), precision_))
      seeds_.push_back(*foot);
  }

  void scan(Place through, int axis) {
    arma::mat samples =
        arma::repmat(arma::mat(through.x.data(), 1, 3), kSeedSamples[surface_.dimension - 2], 1);
    const double slack = 8 * precision_;  // it may lie on the bounds
    samples.col(axis) = arma::linspace(surface_.bounds.lower[axis] - slack,
                                       surface_.bounds.upper[axis] + slack, samples.n_rows);
    const arma::mat results = surface_.curved->evaluate(samples);
    for (uword k = 1; k < samples.n_rows; ++k) {
      Place from = through;
      from[axis] = samples(k - 1, axis);
      through[axis] = samples(k, axis);
      if (std::isnan(results(k - 1, 0) + results(k, 0))) continue;
      if ((results(k - 1, 0) > 0) != (results(k, 0) > 0)) {
        add_root(from, through);
      } else if ((results(k - 1, axis + 1) > 0) != (results(k, axis + 1) > 0)) {
        const Place turn = bisect(from, through, axis + 1);
        const double level = result_at(turn, 0);
        if ((level > 0) != (results(k, 0) > 0)) {
          add_root(from, turn);
          add_root(turn, through);
        } else if (std::abs(level) < std::min(closest_level_, std::abs(results(k, 0)))) {
          closest_level_ = std::abs(level);
          closest_ = turn;
        }
      }
    }
  }

  const Surface& surface_;
  double precision_;
  std::vector<Place> seeds_;
  // The turning point that came nearest to zero without reaching it.
  Place closest_;
  double closest_level_ = kInfinity;
};

}  // namespace

Surface::Level Surface::level_at(const Place& place) const {
  if (!curved) return {dot(place - origin, normal), normal};
  const arma::mat results = curved->evaluate(arma::mat(place.x.data(), 1, 3));
  const Place gradient = Place::of(results.memptr() + 1, dimension);
  return {results[0] / length_of(gradient), unit_along(gradient)};
}

std::optional<Place> Surface::foot_of(Place place, double precision) const {
  for (int step = 0; step < kMostProjections; ++step) {
    const Level level = level_at(place);
    if (!std::isfinite(level.distance)) break;
    place = place - level.distance * level.normal;
    if (!curved || std::abs(level.distance) <= precision) return place;
  }
  return std::nullopt;
}

std::vector<Place> Surface::seeds(double precision) const {
  if (curved) return SeedSearch(*this, precision).run();
  std::vector<Place> places;
  for (int i = 0; i < kSeedsOnAFace; ++i) {
    for (int j = 0; j < kSeedsOnAFace; ++j)
      places.push_back(origin + (i + 0.5) / kSeedsOnAFace * sides[0] +
                       (j + 0.5) / kSeedsOnAFace * sides[1]);
  }
  return places;
}

std::vector<Surface> surfaces_of(const Figure& figure, int dimension, const Bounds& domain) {
  const Bounds reach = Interior(figure).bounds().within(domain);
  if (!reach.meets(reach, 0)) return {};
  if (figure.kind == Figure::Kind::kBox) return faces_of_box(reach, dimension);
  if (figure.kind == Figure::Kind::kPolygon)
    return faces_of_polygon(figure.points, dimension, domain);
  std::vector<Surface> surfaces;
  for (const Formula& level : levels_of(figure, dimension)) {
    std::vector<Formula> with_gradient{level};
    for (int axis = 0; axis < dimension; ++axis) with_gradient.push_back(level.derivative(axis));
    surfaces.push_back({.dimension = dimension,
                        .bounds = reach,
                        .curved = std::make_shared<Program>(with_gradient)});
  }
  return surfaces;
}

}  // namespace nngp::inline geometry
