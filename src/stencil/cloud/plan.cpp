#include "stencil/cloud/plan.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/limits.h"
#include "geometry/shape/first_spacing.h"
#include "geometry/shape/outline.h"
#include "stencil/cloud/discretisation.h"
#include "stencil/cloud/layout.h"

namespace nngp::inline stencil {
namespace {

// A scattered stencil's work goes with the cube of the number of its monomials. So its degree is
// lower than a grid's. Up to second order it is lower still in space, and where three digits will
// do. That is not so for a wave, whose errors add up, or a marched flow, which it would not keep
// stable.
int fewer_degrees(const FirstOrderSystem& pde, double tolerance) {
  constexpr double kThreeDigits = 5e-4;
  const bool is_delicate = pde.marched() && (pde.has_pressure() || pde.has_rate_fields());
  const bool is_rough = tolerance >= kThreeDigits && !is_delicate;
  return (pde.dimension() == 3 || is_rough) && pde.problem.order() <= 2 ? 4 : 2;
}

// On more points than these, one more degree saves more than it costs, unless a corner is singular.
constexpr double kPointsForAHigherDegree = 12'000;

// A corner is singular if the mean square error of this many nodes round it is the second number
// times the mean of all.
constexpr int kNodesAtACorner = 16;
constexpr double kCornerExcess = 8;
// That error falls only linearly with the spacing, and a finer corner costs few points.
constexpr double kMostCornerRefinement = 10;
// The finer solve is this much finer there, or it would keep most of the coarser one's error.
constexpr double kFinerCorners = 8;
// The square of the error after a refinement comes out this many times what was aimed at.
constexpr double kOvershoot = 2;
// The finer solve costs three coarse ones, so it waits until it is likely to agree.
constexpr double kNearCloudTarget = 3;
// A step of coarsening multiplies the spacing by at least this.
constexpr double kLeastCoarsening = 1.01;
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

class CloudPlan final : public MeshPlan {
 public:
  CloudPlan(const FirstOrderSystem& pde, const std::vector<Features>& features, double tolerance)
      : shape_(pde.problem.space.shape),
        fewer_degrees_(fewer_degrees(pde, tolerance)),
        coarsest_(coarsest_for(*shape_, features)) {}

  [[nodiscard]] std::unique_ptr<Discretisation> discretise(
      const FirstOrderSystem& pde, const Resolution& resolution) const override {
    return cloud_discretisation(pde, cloud(resolution), resolution.degree);
  }
  [[nodiscard]] double points() const override { return points_at(kFine); }
  [[nodiscard]] bool fits(double most_points) const override;
  [[nodiscard]] double near_target() const override { return kNearCloudTarget; }
  [[nodiscard]] std::vector<CheckPoints> condition_points(const FirstOrderSystem& pde,
                                                          int count) const override {
    return wall_check_points(pde, count);
  }

  [[nodiscard]] Plan refined(const LocalErrors& errors, double target,
                             bool may_coarsen) const override;
  [[nodiscard]] Plan spaced_like(const MeshPlan& plan) const override;
  [[nodiscard]] Plan scaled(double factor) const override;
  // A cloud is costly to count, so it goes most of the way at once.
  [[nodiscard]] Plan coarsened_towards(double most_points) const override {
    return scaled(std::max(std::cbrt(points() / most_points), kLeastCoarsening));
  }

 private:
  [[nodiscard]] std::shared_ptr<CloudPlan> with(std::vector<Spot> wanted,
                                                std::vector<Spot> corners) const;
  [[nodiscard]] SpacingField spacing(const Resolution& resolution) const;
  [[nodiscard]] std::shared_ptr<const Cloud> cloud(const Resolution& resolution) const;
  [[nodiscard]] double points_at(const Resolution& resolution) const;
  [[nodiscard]] std::vector<Spot> refined_corners(const Cloud& cloud, const arma::vec& squares,
                                                  double target) const;

  std::shared_ptr<const Shape> shape_;
  int fewer_degrees_;
  SpacingField coarsest_;
  std::vector<Spot> wanted_;
  std::vector<Spot> corners_;  // those where the solution is singular
  // Both by degree.
  mutable std::map<int, std::shared_ptr<const Cloud>> clouds_;
  mutable std::map<int, double> estimates_;
};

std::shared_ptr<CloudPlan> CloudPlan::with(std::vector<Spot> wanted,
                                           std::vector<Spot> corners) const {
  auto next = std::make_shared<CloudPlan>(*this);
  next->wanted_ = std::move(wanted);
  next->corners_ = std::move(corners);
  next->clouds_.clear();
  next->estimates_.clear();
  for (auto* list : {&next->wanted_, &next->corners_}) {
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

double CloudPlan::points_at(const Resolution& resolution) const {
  double& known = estimates_[resolution.degree];
  if (known == 0)
    known = estimate_points(*shape_, spacing(resolution), kEstimateRatio * limits::kPoints);
  return known;
}

bool CloudPlan::fits(double most_points) const {
  return points() * kEstimateRatio < most_points ||
         (points() <= most_points && cloud(kFine)->size() <= most_points);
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
Plan CloudPlan::refined(const LocalErrors& errors, double target, bool may_coarsen) const {
  const arma::vec& squares = errors[0];
  const std::shared_ptr<const Cloud> used = cloud(kCoarse);
  std::vector<Spot> wanted = may_coarsen ? std::vector<Spot>() : wanted_;
  for (int node = 0; node < used->size(); ++node) {
    const double excess = squares[node] * used->size() / (target * target) * kOvershoot;
    const double factor = std::clamp(std::pow(excess, 1.0 / (2 * used->degree() + 1)),
                                     1 / kMostCoarsening, kMostRefinement);
    const double size = used->scatter().sizes[node];
    // It reaches to the next node's, so that the spacing does not swell between them.
    if (may_coarsen || factor > 1)
      wanted.push_back(
          {used->scatter().places[node], size / factor, std::max(size - size / factor, 0.0) / 2});
  }
  const auto next = with(std::move(wanted), refined_corners(*used, squares, target));
  if (used->dimension() == 2 && fewer_degrees_ == 2 && next->corners_.empty() &&
      next->points_at(kCoarse) > kPointsForAHigherDegree)
    next->fewer_degrees_ = 1;
  return next;
}

Plan CloudPlan::spaced_like(const MeshPlan& plan) const {
  const auto& other = dynamic_cast<const CloudPlan&>(plan);
  const auto is_met = [&](const Spot& spot) {
    return other.coarsest_.at(spot.place) < kMostCoarsening * spot.size;
  };
  return std::ranges::all_of(coarsest_.spots(), is_met) ? std::make_shared<CloudPlan>(other)
                                                        : with(other.wanted_, other.corners_);
}

Plan CloudPlan::scaled(double factor) const {
  std::vector<Spot> wanted = wanted_;
  if (factor < 1) {
    wanted.insert(wanted.end(), coarsest_.spots().begin(), coarsest_.spots().end());
    wanted.push_back({shape_->bounds().lower, coarsest_.largest(), kInfinity});
  }
  return with(times(std::move(wanted), factor), times(corners_, factor));
}

}  // namespace

Plan first_cloud_plan(const FirstOrderSystem& pde, const std::vector<Features>& features,
                      double tolerance) {
  return std::make_shared<CloudPlan>(pde, features, tolerance);
}

}  // namespace nngp::inline stencil
