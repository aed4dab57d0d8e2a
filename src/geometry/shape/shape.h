#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "geometry/shape/spacing_field.h"
#include "geometry/shape/surface.h"

namespace nngp::inline geometry {

// A point on a wall, just inside its own material.
struct WallPoint {
  Place place;
  Place normal;     // out of its material
  double size = 0;  // the spacing there
  int surface = -1;
  int material = 0;
  int beyond = -1;  // the material across the wall
  // Among the others: the point that faces it across an interface, or from the other end of a
  // period.
  int twin = -1;
};

// A column for each.
arma::mat wall_places(const std::vector<WallPoint>& walls, int dimension);

struct Outline;

// A part of the box of the first two or three coordinates, and the materials that it is made of.
// Its walls are where the material changes. It may be used on several threads at once.
class Shape {
 public:
  static constexpr int kOutside = -1;

  struct Design {
    Names axes;
    Box box;
    // Without the domain itself. Of two regions, the later wins.
    std::vector<Figure> figures{};
    // Tests of the place, whose changes count as corners of the walls.
    std::vector<Formula> marks{};
    std::vector<int> periodic{};

    // With no figures, in the first `dimension` coordinates of a space other than `skipped`.
    static Design of(const Space& space, int dimension, int skipped = -1);
  };

  // Throws InputError.
  explicit Shape(Design design);

  [[nodiscard]] const Design& design() const { return design_; }
  [[nodiscard]] int dimension() const { return design_.box.dimension(); }
  [[nodiscard]] const Bounds& bounds() const { return bounds_; }
  // Far above the rounding of a coordinate, and far below any spacing.
  [[nodiscard]] double margin() const { return margin_; }
  [[nodiscard]] const std::vector<Surface>& surfaces() const { return surfaces_; }
  // For the domain's own faces, null.
  [[nodiscard]] const Figure* figure_of(int surface) const;
  [[nodiscard]] bool has(Figure::Use use) const;

  // The same number for places in the same region and on the same side of each cut.
  [[nodiscard]] int material_at(const Place& place) const;
  // Those that are not outside, with no slack for a point on a wall.
  [[nodiscard]] arma::uvec columns_in_material(const arma::mat& points) const;
  // From 1, or 0 if the place is in none.
  [[nodiscard]] int region_at(const Place& place) const;
  // The place, or one just inside if it is on a wall or has missed one by rounding in its text.
  [[nodiscard]] std::optional<Place> snapped(const Place& place) const;

  // For a place on a surface: a point for each side that has material, or none if it is no wall of
  // that surface.
  [[nodiscard]] std::vector<WallPoint> wall_at(int surface, const Place& place) const;
  // The nearest wall that lies straight across from a place, within `reach`. Its normal points away
  // from the place.
  [[nodiscard]] std::optional<WallPoint> facing_wall(const Place& place, double reach) const;
  // The faces of the domain that a wall point lies on.
  [[nodiscard]] std::vector<Face> faces_at(const WallPoint& wall) const;
  // What a condition may call the wall there; first the name that it is known by.
  [[nodiscard]] Names names_at(const WallPoint& wall) const;

  // These are worked out on first use. The walls of a plane shape, from corner to corner.
  [[nodiscard]] const Outline& outline() const;
  [[nodiscard]] const std::vector<Place>& seeds(int surface) const;
  // The coarsest spacing that follows its curvature, its short edges and its thin parts. Throws
  // InputError.
  [[nodiscard]] const SpacingField& spacing() const;
  // The wall points at that spacing. Throws InputError.
  [[nodiscard]] const std::vector<WallPoint>& first_walls() const;
  // About this many, evenly spaced.
  [[nodiscard]] const std::vector<WallPoint>& even_walls(int count) const;

 private:
  [[nodiscard]] bool bounds_its_figure(int surface, const Place& place, const Place& normal) const;
  template <class Visit>
  void for_surfaces_near(const Place& place, const double& reach, const Visit& visit) const;

  Design design_;
  Bounds bounds_;
  double margin_;
  std::vector<Figure> figures_;  // with the domain, in the order of their uses
  std::vector<Interior> interiors_;
  std::vector<Surface> surfaces_;
  std::vector<Bounds> runs_;  // of the surfaces
  mutable std::recursive_mutex finding_;
  mutable std::shared_ptr<const Outline> outline_;
  mutable std::map<int, std::vector<Place>> seeds_;
  mutable std::optional<SpacingField> spacing_;
  mutable std::optional<std::vector<WallPoint>> first_walls_;
  mutable std::map<int, std::vector<WallPoint>> even_walls_;
};

// Functions of a shape's coordinates, for formulas. Their derivatives are zero.
Formula region_formula(const std::shared_ptr<const Shape>& shape);
// The outward normal at wall points, along each axis.
std::vector<Formula> normal_formulas(const std::shared_ptr<const Shape>& shape);

}  // namespace nngp::inline geometry
