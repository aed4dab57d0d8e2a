#pragma once

#include <vector>

#include "stencil/cloud/plan.h"

namespace nngp {

// The points of a pass: the spacing wanted on each axis of a box, or all over a shape.
class GridPlan {
 public:
  // A few points to each axis, and as many more as the formulas need.
  GridPlan(const Form& form, const std::vector<Features>& features);

  // The finer solve has two more degrees, and other points. On the same points the two would share
  // much of their error.
  static constexpr Resolution kCoarse{8, 1};
  static constexpr Resolution kFine{10, 1.25};

  // An error that is far from resolved says little of the spacing that would resolve it.
  static constexpr double kMostRefinement = 3;
  static constexpr double kMostCoarsening = 1.6;

  [[nodiscard]] Grid grid(const Resolution& resolution) const;
  // Of the finer grid. On a shape it is an estimate.
  [[nodiscard]] double points() const;
  [[nodiscard]] bool fits(double most_points) const;

  // With the local errors of a coarse solve on this plan brought to about `target` in all. Only if
  // `may_coarsen` does any spacing grow.
  [[nodiscard]] GridPlan refined(const std::vector<arma::vec>& local_errors, double target,
                                 bool may_coarsen) const;
  // With the spacings of a plan for the same problem at other values of its unknowns.
  [[nodiscard]] GridPlan spaced_like(const GridPlan& other) const;
  // With every spacing times this, but no more than the formulas allow.
  [[nodiscard]] GridPlan scaled(double factor) const;
  // Coarsened evenly until it has no more points than this, as far as the formulas allow.
  [[nodiscard]] GridPlan within(double most_points) const;

 private:
  struct Line {
    AxisShape shape;
    Spacing coarsest;
    Spacing spacing;

    void set(const Spacing& wanted);
  };
  std::vector<Line> lines_;
  std::optional<CloudPlan> cloud_;
};

}  // namespace nngp
