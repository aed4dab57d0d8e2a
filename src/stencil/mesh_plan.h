#pragma once

#include <memory>
#include <vector>

#include "stencil/discretisation.h"
#include "stencil/features/features.h"

namespace nngp::inline stencil {

struct Resolution {
  int degree;
  // There are this many times as many cells as the spacing asks for.
  double density;
};

// The finer solve has two more degrees, and other nodes. On the same nodes the two would share much
// of their error.
inline constexpr Resolution kCoarse{8, 1};
inline constexpr Resolution kFine{10, 1.25};

// The most that one refinement divides or multiplies a spacing by. An error that is far from
// resolved says little of the spacing that would resolve it.
inline constexpr double kMostRefinement = 3;
inline constexpr double kMostCoarsening = 1.6;

class MeshPlan;
using Plan = std::shared_ptr<const MeshPlan>;

// The spacing that is wanted all over the domain. It makes a discretisation at each resolution.
class MeshPlan {
 public:
  virtual ~MeshPlan() = default;

  // The result refers to `pde`.
  [[nodiscard]] virtual std::unique_ptr<Discretisation> discretise(
      const FirstOrderSystem& pde, const Resolution& resolution) const = 0;
  // At kFine. It may be an estimate, but `fits` is exact.
  [[nodiscard]] virtual double points() const = 0;
  [[nodiscard]] virtual bool fits(double most_points) const = 0;
  // The solve at kFine is worth its cost once the local error is within this many times its target.
  [[nodiscard]] virtual double near_target() const = 0;

  // For each condition, about this many points at which it is in force.
  [[nodiscard]] virtual std::vector<CheckPoints> condition_points(const FirstOrderSystem& pde,
                                                                  int count) const = 0;

  // Equidistributes the local errors of a solve at kCoarse, for a total of about `target`. Only if
  // `may_coarsen` does any spacing grow.
  [[nodiscard]] virtual Plan refined(const LocalErrors& errors, double target,
                                     bool may_coarsen) const = 0;
  // With the spacing of a plan for the same problem at other values of its unknowns.
  [[nodiscard]] virtual Plan spaced_like(const MeshPlan& other) const = 0;
  // With every spacing times this. Neither is ever coarser than the formulas allow.
  [[nodiscard]] virtual Plan scaled(double factor) const = 0;
  // One step of even coarsening towards this many points.
  [[nodiscard]] virtual Plan coarsened_towards(double most_points) const = 0;
};

// Coarsened evenly until it fits, as far as the formulas allow.
Plan within(Plan plan, double most_points);

// For one field of second order.
struct PointCosts {
  double points_in_a_minute;
  double bytes_per_point;  // of a steady solve
};

// These two choose the discretisation: a cloud on a shape, and a grid on a box.

// A few points to each axis, and as many more as the formulas need.
Plan first_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                double tolerance);
PointCosts point_costs(const Problem& problem);

}  // namespace nngp::inline stencil
