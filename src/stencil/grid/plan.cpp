#include "stencil/grid/plan.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "problem/switches.h"
#include "stencil/grid/discretisation.h"
#include "stencil/grid/faces.h"
#include "stencil/grid/nodes.h"

namespace nngp::inline stencil {
namespace {

// Cells across an axis at first, by the number of axes: a stencil and a half, or in 3D just one.
constexpr std::array<double, 4> kFirstCells{0, 16, 13, 9};
// Each cell takes the worst of this many neighbours, since an error passes through zero here and
// there.
constexpr int kErrorReach = 2;
// A jump in a flow's velocity spreads an error of up to twice the spacing there over the width, at
// Re = 1000, and far less in a slow flow. So that spacing starts at the first number times the
// local error's target, and follows it down to the second number times the tolerance.
constexpr double kJumpSpacing = 2;
constexpr double kLeastJumpSpacing = 0.3;
// In switch margins. On a finer spacing, the rounding of a coordinate would show in the weights.
constexpr double kLeastSpacing = 100;

// A local error within this many times its target is worth the finer solve.
constexpr double kNearGridTarget = 5;
// Each step of coarsening removes about one node in thirty.
constexpr double kCoarseningStep = 1.03;

struct AxisPlan {
  AxisShape shape;
  Spacing coarsest;  // that the formulas allow
  Spacing spacing;
  std::vector<double> jumps{};  // in a flow's velocity

  void set(const Spacing& wanted) {
    spacing = wanted.finer_of(coarsest);
    spacing.sizes.clamp(kLeastSpacing * shape.margin, kInfinity);
    if (shape.wraps) spacing = spacing.joined(shape.lower, shape.upper);
  }
};

class GridPlan final : public MeshPlan {
 public:
  GridPlan(const FirstOrderSystem& pde, const std::vector<Features>& features, double tolerance)
      : tolerance_(tolerance) {
    for (int axis = 0; axis < pde.dimension(); ++axis) {
      const int coordinate = pde.axes[axis];
      const Features& found = features[coordinate];
      const bool periodic = pde.is_periodic(axis);
      const auto is_bare = [&](bool upper) {
        return !periodic && std::ranges::count(pde.conditions, Face{axis, upper},
                                               &FirstOrderSystem::Condition::face) == 0;
      };
      int order = 2;
      for (const FirstOrderSystem::Equation& field : pde.fields)
        order = std::max(order, pde.order_along(field.equation, axis));
      const bool wraps = periodic && found.breaks.empty() && found.smooth_seam;
      // A short segment has room for its conditions, and for a degree well above the equation's
      // order.
      const AxisShape shape{pde.region.lower[coordinate],
                            pde.region.upper[coordinate],
                            found.breaks,
                            switch_margin(pde.region, coordinate),
                            wraps,
                            {is_bare(false), is_bare(true)},
                            wraps ? kCoarse.degree + 4 : order + 4};
      const Spacing even{{shape.lower}, {pde.width(axis) / kFirstCells.at(pde.dimension())}};
      lines_.push_back({shape, found.spacing.finer_of(even), {}});
      lines_.back().set(even);
      for (const Box& centre : pde.jumps) {
        if (centre.width(axis) == 0) lines_.back().jumps.push_back(centre.lower[axis]);
      }
    }
  }

  [[nodiscard]] std::unique_ptr<Discretisation> discretise(
      const FirstOrderSystem& pde, const Resolution& resolution) const override {
    Grid grid{{}, resolution.degree};
    for (const AxisPlan& line : lines_)
      grid.axes.push_back(place_nodes(line.shape, line.spacing, resolution).axis);
    return grid_discretisation(pde, std::move(grid));
  }

  [[nodiscard]] double points() const override {
    double product = 1;
    for (const AxisPlan& line : lines_) product *= count_nodes(line.shape, line.spacing, kFine);
    return product;
  }

  [[nodiscard]] bool fits(double most_points) const override { return points() <= most_points; }
  [[nodiscard]] double near_target() const override { return kNearGridTarget; }
  [[nodiscard]] std::vector<CheckPoints> condition_points(const FirstOrderSystem& pde,
                                                          int count) const override {
    return face_check_points(pde, count);
  }

  // A cell's error goes with its width to the power degree + 1.
  [[nodiscard]] Plan refined(const LocalErrors& errors, double target,
                             bool may_coarsen) const override {
    const auto next = std::make_shared<GridPlan>(*this);
    for (size_t axis = 0; axis < lines_.size(); ++axis) {
      const PlacedAxis placed = place_nodes(lines_[axis].shape, lines_[axis].spacing, kCoarse);
      const arma::vec& squares = errors[axis];
      const int cells = count_of(squares);
      arma::vec factors(cells);
      for (int cell = 0; cell < cells; ++cell) {
        const double worst =
            squares.subvec(std::max(cell - kErrorReach, 0), std::min(cell + kErrorReach, cells - 1))
                .max();
        const double excess =
            std::sqrt(worst * cells * static_cast<double>(lines_.size())) / target;
        factors[cell] = std::clamp(std::pow(excess, 1.0 / (kCoarse.degree + 1)),
                                   may_coarsen ? 1 / kMostCoarsening : 1, kMostRefinement);
      }
      const AxisPlan& line = lines_[axis];
      const arma::vec at_jumps(
          line.jumps.size(),
          arma::fill::value(std::max(kJumpSpacing * target, kLeastJumpSpacing * tolerance_) *
                            (line.shape.upper - line.shape.lower)));
      next->lines_[axis].set(
          Spacing::graded(arma::join_cols(placed.axis.cells().middles, arma::vec(line.jumps)),
                          arma::join_cols(placed.spacing / factors, at_jumps)));
    }
    return next;
  }

  [[nodiscard]] Plan spaced_like(const MeshPlan& other) const override {
    const auto next = std::make_shared<GridPlan>(*this);
    for (size_t axis = 0; axis < lines_.size(); ++axis)
      next->lines_[axis].set(dynamic_cast<const GridPlan&>(other).lines_[axis].spacing);
    return next;
  }

  [[nodiscard]] Plan scaled(double factor) const override {
    const auto next = std::make_shared<GridPlan>(*this);
    for (AxisPlan& line : next->lines_)
      line.set({line.spacing.places, factor * line.spacing.sizes});
    return next;
  }

  [[nodiscard]] Plan coarsened_towards(double /*most_points*/) const override {
    return scaled(kCoarseningStep);
  }

 private:
  double tolerance_;
  std::vector<AxisPlan> lines_;
};

}  // namespace

Plan first_grid_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                     double tolerance) {
  return std::make_shared<GridPlan>(pde, features, tolerance);
}

}  // namespace nngp::inline stencil
