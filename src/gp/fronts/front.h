#pragma once

#include <vector>

#include "geometry/box.h"

namespace nngp::inline gp {

// A finite first-layer unit σ(x) = tanh u(x), which a kernel takes as one more input. The front is
// where the level function u is 0. u is a polynomial: a sum of products of Chebyshev polynomials,
// in some of the inputs, each scaled to [-1, 1]. Points are in the user's units.
struct Front {
  std::vector<int> axes;
  Box box;  // along those
  // 1 is flat. Outside the box, a u of higher degree keeps the value that it has on the faces.
  int degree = 1;
  // By rising degree, so the constant's is first.
  arma::vec weights{};
  // Equally likely weights, in columns. Empty if the doubt about the front is not known.
  arma::mat draws{};

  // A row for each point, and a column for each weight.
  [[nodiscard]] arma::mat terms(const arma::mat& points) const;
  [[nodiscard]] arma::vec levels(const arma::mat& points) const { return terms(points) * weights; }
  // The derivatives of those by the k-th of its axes.
  [[nodiscard]] arma::mat term_slopes(const arma::mat& points, int k) const;
  // The prior's, for each weight, relative to the constant's.
  [[nodiscard]] arma::vec precisions() const;
  // The size of the weights without the constant's. For a flat front it is |∇u| on the cube.
  [[nodiscard]] double steepness() const { return arma::norm(weights.tail(weights.n_elem - 1)); }
  [[nodiscard]] Front with_steepness(double wanted) const;
};

struct MeanAndStd {
  double mean = kNan;
  double std = kNan;
};

using Fronts = std::vector<Front>;

// The least takes a third of the cube's width to rise from 10% to 90%: anything gentler is a trend.
// The greatest is a jump even between two of ten million rows.
inline constexpr double kLeastSteepness = 3.3;
inline constexpr double kGreatestSteepness = 1e8;
// Outside ±this, a point has left the front: σ has made 90% of its rise.
inline constexpr double kFrontEdge = 1.0986122886681098;  // atanh 0.8

// Of a polynomial of this total degree.
double term_count(int inputs, int degree);

// The front of this shape whose u is nearest to `levels` at the points. Throws NumericalError.
Front fitted_front(const Box& box, std::vector<int> axes, int degree, const arma::mat& points,
                   const arma::vec& levels);

// The front of this shape that best parts the points of positive and of negative `sides`, by
// logistic regression. Throws NumericalError.
Front dividing_front(const Box& box, std::vector<int> axes, int degree, const arma::mat& points,
                     const arma::vec& sides);

// tanh of each level.
arma::vec sides_at(const arma::vec& levels);

// The mean of σ over the front's draws, at each point.
arma::vec mean_sides(const Front& front, const arma::mat& points);

// Those of the points that lie nearest to the front: about one layer on each side.
arma::uvec rows_along(const Front& front, const arma::mat& points);

// With one more input for each front.
arma::mat with_sides(const arma::mat& points, const Fronts& fronts);
Space with_front_axes(Space space, int fronts);

// -log of the prior of a front's shape, p/2 log(wᵀPw / wᵀw): the direction of p Gaussian weights of
// precision P. The logarithm of its steepness is uniform. Adds the gradient, unless that is null.
double shape_cost(const arma::vec& weights, const arma::vec& precisions, arma::vec* gradient);

// What a front must gain in log likelihood: decisive odds, and Schwarz's ½ log n for each of its
// parameters, with that of its input in the kernel.
double price_of(const Front& front, int rows);
// Their prices and the costs of their shapes, less log m! for the orders that m fronts can be in.
double cost_of_fronts(const Fronts& fronts, int rows);

}  // namespace nngp::inline gp
