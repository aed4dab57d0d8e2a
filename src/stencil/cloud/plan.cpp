#include "stencil/cloud/plan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "geometry/shape/first_spacing.h"
#include "geometry/shape/outline.h"
#include "stencil/plan.h"

namespace nngp {
namespace {

// A scattered stencil's work goes with the cube of its trend's terms. So its degree is lower than a
// grid's, and lower still in space, unless the equation is of a high order.
int fewer_degrees(const Form& form) {
  return form.dimension() == 3 && form.problem.order() <= 2 ? 4 : 2;
}

// On more points than these, one more degree saves more than it costs, unless a corner is singular.
constexpr double kPointsForAHigherDegree = 12'000;

// The error at a singular corner is in about this many nodes, and each has this many times the mean
// of all.
constexpr int kNodesAtACorner = 16;
constexpr double kCornerExcess = 8;
// It falls only as the spacing does, and a finer corner costs few points.
constexpr double kMostCornerRefinement = 10;
// So the finer solve has this much more there, or it would keep most of the coarser one's error.
constexpr double kFinerCorners = 8;
// The worst node of each few decides there, and yet the error comes out this many times what was
// aimed at, in squares.
constexpr double kOvershoot = 2;
// estimate_points is within this factor.
constexpr double kEstimateRatio = 1.5;

std::vector<Spot> times(std::vector<Spot> spots, double factor) {
  for (Spot& spot : spots) spot.size *= factor;
  return spots;
}

SpacingField coarsest_for(const Shape& shape, const std::vector<Features>& features) {
  std::vector<Spot> spots;
  for (const Features& along : features)
    spots.insert(spots.end(), along.spots.begin(), along.spots.end());
  for (Spot& spot : spots) spot.size = std::max(spot.size, least_spacing(shape));
  return shape.spacing().with(spots);
}

}  // namespace

CloudPlan::CloudPlan(const Form& form, const std::vector<Features>& features)
    : shape_(form.problem.space.shape),
      fewer_degrees_(fewer_degrees(form)),
      coarsest_(coarsest_for(*shape_, features)) {}

CloudPlan CloudPlan::with(std::vector<Spot> wanted, std::vector<Spot> corners) const {
  CloudPlan next = *this;
  next.wanted_ = std::move(wanted);
  next.corners_ = std::move(corners);
  next.clouds_.clear();
  for (auto* list : {&next.wanted_, &next.corners_}) {
    for (Spot& spot : *list) spot.size = std::max(spot.size, least_spacing(*shape_));
  }
  return next;
}

SpacingField CloudPlan::spacing(const Resolution& resolution) const {
  std::vector<Spot> spots = times(corners_, resolution.density > 1 ? 1 / kFinerCorners : 1);
  spots.insert(spots.end(), wanted_.begin(), wanted_.end());
  return coarsest_.with(spots).scaled(1 / resolution.density);
}

std::shared_ptr<const Cloud> CloudPlan::cloud(const Resolution& resolution) const {
  std::shared_ptr<const Cloud>& known = clouds_[resolution.degree];
  if (!known)
    known = std::make_shared<Cloud>(shape_, scatter_points(*shape_, spacing(resolution)),
                                    resolution.degree - fewer_degrees_);
  return known;
}

double CloudPlan::points(const Resolution& resolution) const {
  return estimate_points(*shape_, spacing(resolution), kEstimateRatio * limits::kPoints);
}

bool CloudPlan::fits(const Resolution& resolution, double most_points) const {
  const double estimate = points(resolution);
  return estimate * kEstimateRatio < most_points ||
         (estimate <= most_points && cloud(resolution)->size() <= most_points);
}

std::vector<Spot> CloudPlan::refined_corners(const Cloud& cloud, const arma::vec& squares,
                                             double target) const {
  std::vector<Spot> spots = corners_;
  if (cloud.dimension() > 2) return spots;
  const NearestPoints nodes(cloud.points());
  const double mean = mean_of(squares);
  std::vector<std::pair<Spot, double>> singular;
  for (const Place& corner : shape_->outline().corners) {
    const arma::uvec near = nodes.around(arma::vec(corner.x.data(), 2), kNodesAtACorner);
    const double sum = arma::accu(squares(near));
    if (sum > kCornerExcess * kNodesAtACorner * mean)
      singular.emplace_back(Spot{corner, cloud.scatter().sizes[near[0]]}, sum);
  }
  for (const auto& [spot, sum] : singular)
    spots.push_back(
        {spot.place, spot.size / std::clamp(std::sqrt(sum * count_of(singular)) / target, 1.0,
                                            kMostCornerRefinement)});
  return spots;
}

// The square of a part's error goes with its spacing to the power 2 degree + 1, and each node gets
// an equal part of the target.
CloudPlan CloudPlan::refined(const Resolution& resolution, const arma::vec& squares, double target,
                             bool may_coarsen) const {
  const std::shared_ptr<const Cloud> used = cloud(resolution);
  std::vector<Spot> wanted = may_coarsen ? std::vector<Spot>() : wanted_;
  for (int node = 0; node < used->size(); ++node) {
    const double excess = squares[node] * used->size() / (target * target) * kOvershoot;
    const double factor = std::clamp(std::pow(excess, 1.0 / (2 * used->degree() + 1)),
                                     1 / GridPlan::kMostCoarsening, GridPlan::kMostRefinement);
    const double size = used->scatter().sizes[node];
    // It reaches to the next node's, so that the spacing does not swell between them.
    if (may_coarsen || factor > 1)
      wanted.push_back(
          {used->scatter().places[node], size / factor, std::max(size - size / factor, 0.0) / 2});
  }
  CloudPlan next = with(std::move(wanted), refined_corners(*used, squares, target));
  if (used->dimension() == 2 && next.corners_.empty() &&
      next.points(resolution) > kPointsForAHigherDegree)
    next.fewer_degrees_ = 1;
  return next;
}

CloudPlan CloudPlan::spaced_like(const CloudPlan& other) const {
  const auto is_met = [&](const Spot& spot) {
    return other.coarsest_.at(spot.place) < GridPlan::kMostCoarsening * spot.size;
  };
  return std::ranges::all_of(coarsest_.spots(), is_met) ? other
                                                        : with(other.wanted_, other.corners_);
}

CloudPlan CloudPlan::scaled(double factor) const {
  std::vector<Spot> wanted = wanted_;
  if (factor < 1) {
    wanted.insert(wanted.end(), coarsest_.spots().begin(), coarsest_.spots().end());
    wanted.push_back({shape_->bounds().lower, coarsest_.largest(), kInfinity});
  }
  return with(times(std::move(wanted), factor), times(corners_, factor));
}

}  // namespace nngp
