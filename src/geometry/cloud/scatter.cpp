#include "geometry/cloud/scatter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"
#include "geometry/shape/place_bins.h"
#include "geometry/shape/walls.h"

namespace nngp::inline geometry {
namespace {

// In spacings from a wall. On even points, one-sided stencils of high degree make heat and waves
// grow; these crowd as Chebyshev's do.
constexpr std::array kLayerDepths{0.0, 0.3, 0.9, 1.7};
// A layer's point keeps this share of its gap from any other, and the second share of its depth
// from any wall point.
constexpr double kLayerClearance = 0.7;
constexpr double kDepthClearance = 0.9;
// In spacings: a part must be this thick to have a layer between its walls.
constexpr double kLeastRoom = 0.75;
// In spacings, between the other points.
constexpr double kFrontClearance = 0.85;
// Twice as many as fit round a point, in a plane and in space.
constexpr std::array<int, 2> kFrontDirections{12, 26};
// The points for each square or cube of the spacing, and how many more each wall point brings.
constexpr std::array<double, 2> kPackingDensity{1.03, 1.15};
constexpr double kMoreForAWallPoint = 1.8;

// A tip or a point of contact may go without points, but a film or a sheet would be lost: that is
// most of one surface, or a long stretch of it.
void require_only_tips(const Shape& shape, const std::vector<WallPoint>& walls,
                       const std::vector<bool>& roomy) {
  constexpr int kLeastInAFilm = 8;
  constexpr std::array<double, 2> kLongestTips{0.15,
                                               0.25};  // of the domain, in a plane and in space
  std::map<int, int> counts;
  for (const WallPoint& wall : walls) counts[wall.surface] += wall.twin < 0 ? 2 : 1;
  std::map<int, std::pair<int, double>> lost;
  for (size_t k = 0; k < walls.size(); ++k) {
    if (roomy[k]) continue;
    auto& [count, extent] = lost[walls[k].surface];
    extent += std::pow(
        walls[k].size / (kLongestTips[shape.dimension() - 2] * shape.design().box.widths().max()),
        shape.dimension() - 1);
    if (++count < kLeastInAFilm || (4 * count < counts[walls[k].surface] && extent < 1)) continue;
    throw InputError(
        "the shape has a part near ({:g}) that is thinner than {:.2g}, which is too thin for its "
        "points; thicken it, and scale its constants to match",
        fmt::join(walls[k].place.x.begin(), walls[k].place.x.begin() + shape.dimension(), ", "),
        kLeastRoom * walls[k].size);
  }
}

// Without those in a tip that is too thin for a layer.
std::vector<WallPoint> roomy_walls(const Shape& shape, const SpacingField& spacing) {
  const std::vector<WallPoint> all = place_walls(shape, spacing);
  std::vector<bool> roomy(all.size());
  for (size_t k = 0; k < all.size(); ++k)
    roomy[k] = shape.material_at(all[k].place - kLeastRoom * all[k].size * all[k].normal) ==
               all[k].material;
  require_only_tips(shape, all, roomy);
  std::vector<WallPoint> kept;
  for (int index = 0; index < count_of(all); ++index) {
    const int twin = all[index].twin;
    if (!roomy[index] || (twin >= 0 && !roomy[twin])) continue;
    const int shift = count_of(kept) - index;
    kept.push_back(all[index]);
    if (twin >= 0) kept.back().twin += shift;
  }
  return kept;
}

// Spread evenly, and turned another way for each point.
Place front_direction(int dimension, int k, int point) {
  const int count = kFrontDirections[dimension - 2];
  const double turn = 2 * std::numbers::pi * std::fmod(std::numbers::phi * point, 1);
  if (dimension == 2)
    return {{std::cos(turn + 2 * std::numbers::pi * k / count),
             std::sin(turn + 2 * std::numbers::pi * k / count), 0}};
  const double height = 1 - (2.0 * k + 1) / count;
  const Place pole = Place::along(point % 3);
  return height * pole + std::sqrt(1 - height * height) *
                             tangent_at(pole, turn + 2 * std::numbers::pi * std::numbers::phi * k);
}

class Filler {
 public:
  Filler(const Shape& shape, const SpacingField& spacing)
      : shape_(shape), spacing_(spacing), bins_(shape.bounds()) {}

  Scatter run() {
    scatter_.walls = roomy_walls(shape_, spacing_);
    for (const WallPoint& wall : scatter_.walls) add(wall.place, wall.size, wall.material);
    for (size_t layer = 1; layer < kLayerDepths.size(); ++layer) {
      for (int wall = 0; wall < count_of(scatter_.walls); ++wall) add_behind(wall, layer);
    }
    for (int point = count_of(scatter_.walls); point < count_of(materials_); ++point)
      spread_from(point);
    scatter_.places = bins_.places();
    return std::move(scatter_);
  }

 private:
  void add(const Place& place, double size, int material) {
    bins_.add(place);
    scatter_.sizes.push_back(size);
    materials_.push_back(material);
  }

  [[nodiscard]] bool is_wall(int point) const { return point < count_of(scatter_.walls); }

  void add_behind(int index, size_t layer) {
    const WallPoint& wall = scatter_.walls[index];
    const double depth = kLayerDepths[layer] * wall.size;
    const double gap = depth - kLayerDepths[layer - 1] * wall.size;
    const Place place = wall.place - depth * wall.normal;
    const auto blocks = [&](int other) {
      return is_wall(other) ||
             distance_between(bins_.places()[other], place) < kLayerClearance * gap;
    };
    if (std::ranges::any_of(bins_.around(place, kDepthClearance * depth), blocks) ||
        shape_.material_at(place) != wall.material)
      return;
    add(place, wall.size, wall.material);
    scatter_.stems.push_back(index);
  }

  void spread_from(int point) {
    if (point % 1024 == 0) throw_if_interrupted();
    const Place from = bins_.places()[point];
    const double size = scatter_.sizes[point];
    std::vector<int> near = bins_.around(from, (1 + kFrontClearance) * size);
    for (int k = 0; k < kFrontDirections[shape_.dimension() - 2]; ++k) {
      const Place place = from + size * front_direction(shape_.dimension(), k, point);
      const auto blocks = [&](int other) {
        const Place offset = bins_.places()[other] - place;
        return dot(offset, offset) < kFrontClearance * kFrontClearance * size * size;
      };
      if (std::ranges::any_of(near, blocks)) continue;
      if (shape_.material_at(place) != materials_[point]) {
        require_wall_near(from, size);
        continue;
      }
      near.push_back(count_of(materials_));
      add(place, spacing_.at(place), materials_[point]);
    }
  }

  // The material has changed within a spacing of this place.
  void require_wall_near(const Place& place, double size) const {
    constexpr double kReach = 4;  // in spacings, past a tip that has no points
    if (std::ranges::any_of(bins_.around(place, kReach * size),
                            [&](int other) { return is_wall(other); }) ||
        shape_.facing_wall(place, kReach * size))
      return;
    throw InputError(
        "the shape has a boundary near ({:g}) that cannot be followed; write its test with "
        "comparisons of smooth formulas, abs, min and max, and avoid a radius of thousands of "
        "times "
        "the domain's width",
        fmt::join(place.x.begin(), place.x.begin() + shape_.dimension(), ", "));
  }

  const Shape& shape_;
  const SpacingField& spacing_;
  PlaceBins bins_;
  Scatter scatter_;
  std::vector<int> materials_;
};

// ∫ spacing⁻ᵈ over the shape, on cells that are cut until they are a few spacings wide.
void count_cell(const Shape& shape, const SpacingField& spacing, const Bounds& cell, double most,
                double& count) {
  constexpr double kCellSpacings = 4;
  const Place middle = cell.lower + 0.5 * (cell.upper - cell.lower);
  const double size = spacing.at(middle);
  const int axis = cell.widest_axis();
  if (cell.upper[axis] - cell.lower[axis] > kCellSpacings * size && count < most) {
    Bounds half = cell;
    half.upper[axis] = middle[axis];
    count_cell(shape, spacing, half, most, count);
    half = cell;
    half.lower[axis] = middle[axis];
    count_cell(shape, spacing, half, most, count);
  } else if (shape.material_at(middle) != Shape::kOutside) {
    double points = kPackingDensity[shape.dimension() - 2];
    for (int k = 0; k < shape.dimension(); ++k) points *= (cell.upper[k] - cell.lower[k]) / size;
    count += points;
  }
}

}  // namespace

Scatter scatter_points(const Shape& shape, const SpacingField& spacing) {
  return Filler(shape, spacing).run();
}

double estimate_points(const Shape& shape, const SpacingField& spacing, double most) {
  double count = 0;
  count_cell(shape, spacing, shape.bounds(), most, count);
  return count < most ? count + kMoreForAWallPoint * count_of(place_walls(shape, spacing)) : count;
}

}  // namespace nngp::inline geometry
