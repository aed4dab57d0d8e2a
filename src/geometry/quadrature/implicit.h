#pragma once

#include <functional>
#include <vector>

#include "geometry/shape/place.h"

namespace nngp::inline geometry {

// Gauss quadrature on a box that the zero sets of smooth functions cut into parts, by dimension
// reduction (Saye 2015). Along an axis in which each function is monotone, the rule is split at
// their roots. That inner integral is smooth between the zero sets of other functions on the box's
// base, so the same method takes it in one dimension less.

struct LevelSet {
  std::function<double(const Place&)> at;
  // A function that is this near to zero on a whole box does not cut it.
  double negligible = 0;
};

// On each part. The rule is exact to twice this degree, less one.
inline constexpr int kGaussPoints = 5;

// Calls visit(place, weight). An axis along which the box has no width is not integrated over.
void for_volume_points(const Bounds& box, const std::vector<LevelSet>& cuts,
                       const std::function<void(const Place&, double)>& visit);

// Calls visit(place, weight, axis) on the zero set of `surface`. The weights are those of its
// projection along that axis, so they are still to be divided by the normal's part along it.
void for_surface_points(const Bounds& box, const LevelSet& surface,
                        const std::vector<LevelSet>& cuts,
                        const std::function<void(const Place&, double, int)>& visit);

// The 2ᵈ boxes that it is made of.
std::vector<Bounds> halves_of(const Bounds& box);

}  // namespace nngp::inline geometry
