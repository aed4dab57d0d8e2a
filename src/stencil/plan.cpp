#include "stencil/plan.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "problem/switches.h"

namespace nngp {
namespace {

// Cells across an axis at first, by the number of axes: a stencil and a half, or in 3D just one.
constexpr std::array<double, 4> kFirstCells{0, 16, 13, 9};
// Each cell takes the worst of this many neighbours, since an error passes through zero here and
// there.
constexpr int kErrorReach = 2;
// In margins: on less than this, a coordinate's rounding would show in the weights.
constexpr double kLeastSpacing = 100;

}  // namespace

void GridPlan::Line::set(const Spacing& wanted) {
  spacing = wanted.finer_of(coarsest);
  spacing.sizes.clamp(kLeastSpacing * shape.margin, kInfinity);
  if (shape.wraps) spacing = spacing.joined(shape.lower, shape.upper);
}

GridPlan::GridPlan(const Form& form, const std::vector<Features>& features) {
  if (form.shape() != nullptr) cloud_.emplace(form, features);
  for (int axis = form.problem.space.shaped(); axis < form.dimension(); ++axis) {
    const int coordinate = form.axes[axis];
    const Features& found = features[coordinate];
    const bool periodic = form.is_periodic(axis);
    const auto is_bare = [&](bool upper) {
      return !periodic &&
             std::ranges::count(form.conditions, Face{axis, upper}, &Form::Condition::face) == 0;
    };
    int order = 2;
    for (const Form::Equation& field : form.fields)
      order = std::max(order, form.order_along(field.equation, axis));
    const bool wraps = periodic && found.breaks.empty() && found.smooth_seam;
    // A short segment has room for its conditions, and for a degree well above the equation's
    // order.
    const AxisShape shape{form.region.lower[coordinate],
                          form.region.upper[coordinate],
                          found.breaks,
                          switch_margin(form.region, coordinate),
                          wraps,
                          {is_bare(false), is_bare(true)},
                          wraps ? kCoarse.degree + 4 : order + 4};
    const Spacing even{{shape.lower}, {form.width(axis) / kFirstCells.at(form.dimension())}};
    lines_.push_back({shape, found.spacing.finer_of(even), {}});
    lines_.back().set(even);
  }
}

Grid GridPlan::grid(const Resolution& resolution) const {
  Grid result{{}, resolution.degree, cloud_ ? cloud_->cloud(resolution) : nullptr};
  for (const Line& line : lines_)
    result.axes.push_back(place_nodes(line.shape, line.spacing, resolution).axis);
  return result;
}

double GridPlan::points() const {
  double product = cloud_ ? cloud_->points(kFine) : 1;
  for (const Line& line : lines_) product *= count_nodes(line.shape, line.spacing, kFine);
  return product;
}

bool GridPlan::fits(double most_points) const {
  return cloud_ ? cloud_->fits(kFine, most_points) : points() <= most_points;
}

// A cell's error goes with its width to the power degree + 1, and each gets an equal part of the
// target.
GridPlan GridPlan::refined(const std::vector<arma::vec>& local_errors, double target,
                           bool may_coarsen) const {
  GridPlan next = *this;
  if (cloud_) next.cloud_ = cloud_->refined(kCoarse, local_errors[0], target, may_coarsen);
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    const PlacedAxis placed = place_nodes(lines_[axis].shape, lines_[axis].spacing, kCoarse);
    const arma::vec& squares = local_errors[axis];
    const int cells = count_of(squares);
    arma::vec factors(cells);
    for (int cell = 0; cell < cells; ++cell) {
      const double worst =
          squares.subvec(std::max(cell - kErrorReach, 0), std::min(cell + kErrorReach, cells - 1))
              .max();
      const double excess = std::sqrt(worst * cells * static_cast<double>(lines_.size())) / target;
      factors[cell] = std::clamp(std::pow(excess, 1.0 / (kCoarse.degree + 1)),
                                 may_coarsen ? 1 / kMostCoarsening : 1, kMostRefinement);
    }
    next.lines_[axis].set(Spacing::graded(placed.axis.cells().middles, placed.spacing / factors));
  }
  return next;
}

GridPlan GridPlan::spaced_like(const GridPlan& other) const {
  GridPlan next = *this;
  if (cloud_ && other.cloud_) next.cloud_ = cloud_->spaced_like(*other.cloud_);
  for (size_t axis = 0; axis < lines_.size(); ++axis)
    next.lines_[axis].set(other.lines_[axis].spacing);
  return next;
}

GridPlan GridPlan::scaled(double factor) const {
  GridPlan next = *this;
  if (cloud_) next.cloud_ = cloud_->scaled(factor);
  for (Line& line : next.lines_) line.set({line.spacing.places, factor * line.spacing.sizes});
  return next;
}

GridPlan GridPlan::within(double most_points) const {
  constexpr double kStep = 1.03;  // about a node in thirty
  constexpr int kMostSteps = 200;
  GridPlan next = *this;
  // A cloud is costly to count, so it goes most of the way at once.
  for (int step = 0; step < kMostSteps && !next.fits(most_points); ++step)
    next = next.scaled(
        cloud_ ? std::max(std::cbrt(next.points() / most_points), 1 + (kStep - 1) / 3) : kStep);
  return next;
}

}  // namespace nngp
