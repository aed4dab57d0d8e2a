#pragma once

#include <vector>

#include "geometry/shape/place.h"

namespace nngp::inline geometry {

// Kriging on a few points, with the kernel r⁵ and a polynomial trend. Its weights are exact for
// polynomials of the trend's degree; on scattered points they are known as RBF-FD.

// The functions that it combines: the kernel about each point, and then the monomials.
class PatchBasis {
 public:
  // `places` must outlive it.
  PatchBasis(const std::vector<Place>& places, std::vector<int> members, int dimension, int degree);

  static int trend_terms(int dimension, int degree);

  [[nodiscard]] const std::vector<int>& members() const { return members_; }
  [[nodiscard]] int size() const { return count_of(members_) + trend_terms(dimension_, degree_); }
  // A derivative of each, of these orders along the axes, at one place.
  void evaluate(const Place& place, const std::vector<int>& orders, double* out) const;
  // The monomials at its own points, with a row for each point.
  [[nodiscard]] arma::mat trend() const;
  // The lower triangle of the kernel between its points, in this order of their positions.
  [[nodiscard]] arma::mat kernel(const arma::uvec& order) const;

 private:
  // A row for each point, in radii.
  [[nodiscard]] arma::mat offsets_from(const Place& place) const;
  void evaluate_trend(const Place& place, const std::vector<int>& orders, double* out) const;

  const std::vector<Place>* places_;
  std::vector<int> members_;
  int dimension_;
  int degree_;
  // They are of (place - middle) / radius, which lies in the unit ball.
  Place middle_;
  double radius_ = 0;
};

// The kernel's matrix K, bordered by the trend P. The trend fixes the weights of as many points as
// it has terms, and on what is left -K is positive definite. That takes less than half the work of
// factorising the whole.
class Patch {
 public:
  explicit Patch(PatchBasis basis);

  [[nodiscard]] const PatchBasis& basis() const { return basis_; }
  [[nodiscard]] bool is_singular() const { return singular_; }
  // Turns columns of the basis's values into weights, or of values at the points into coefficients.
  void solve(arma::mat& columns) const;

 private:
  PatchBasis basis_;
  arma::mat trend_;  // its LU factors
  // The points that the trend fixes, and the others.
  arma::uvec fixed_;
  arma::uvec free_;
  arma::mat combination_;  // B, with P(free) = B P(fixed)
  arma::mat among_fixed_;  // K(fixed, fixed)
  arma::mat coupling_;     // K(free, fixed) - B K(fixed, fixed)
  arma::mat reduced_;      // the Cholesky factor of -[-B, I] K [-B, I]ᵀ
  bool singular_ = true;
};

}  // namespace nngp::inline geometry
