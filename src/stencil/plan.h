#pragma once

#include <vector>

#include "stencil/features.h"

namespace nngp {

// The points of a pass: for each axis, its shape and the spacing wanted on it.
class GridPlan {
 public:
  // A few points to each axis, and as many more as the formulas need.
  GridPlan(const Form& form, const std::vector<Features>& features);

  // The finer solve has two more degrees, and other points. On the same points the two would share
  // much of their error.
  static constexpr Resolution kCoarse{8, 1};
  static constexpr Resolution kFine{10, 1.25};

  [[nodiscard]] Grid grid(const Resolution& resolution) const;
  // Of the finer grid.
  [[nodiscard]] double points() const;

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
};

}  // namespace nngp
