#pragma once

#include <map>
#include <memory>
#include <vector>

#include "geometry/shape/cloud.h"
#include "stencil/features.h"

namespace nngp {

// GridPlan's part for a shape: the spacing wanted all over it. It keeps the clouds that it has
// made.
class CloudPlan {
 public:
  CloudPlan(const Form& form, const std::vector<Features>& features);

  [[nodiscard]] std::shared_ptr<const Cloud> cloud(const Resolution& resolution) const;
  // An estimate.
  [[nodiscard]] double points(const Resolution& resolution) const;
  [[nodiscard]] bool fits(const Resolution& resolution, double most_points) const;

  // `squares` has LocalError's, for each node of the cloud at this resolution.
  [[nodiscard]] CloudPlan refined(const Resolution& resolution, const arma::vec& squares,
                                  double target, bool may_coarsen) const;
  [[nodiscard]] CloudPlan spaced_like(const CloudPlan& other) const;
  [[nodiscard]] CloudPlan scaled(double factor) const;

 private:
  [[nodiscard]] CloudPlan with(std::vector<Spot> wanted, std::vector<Spot> corners) const;

  [[nodiscard]] SpacingField spacing(const Resolution& resolution) const;
  [[nodiscard]] std::vector<Spot> refined_corners(const Cloud& cloud, const arma::vec& squares,
                                                  double target) const;

  std::shared_ptr<const Shape> shape_;
  int fewer_degrees_;

  SpacingField coarsest_;
  std::vector<Spot> wanted_;
  std::vector<Spot> corners_;  // those where the solution is singular
  mutable std::map<int, std::shared_ptr<const Cloud>> clouds_;  // by degree
};

}  // namespace nngp
