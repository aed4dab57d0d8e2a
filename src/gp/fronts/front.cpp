#include "gp/fronts/front.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "base/error.h"
#include "base/linalg.h"
#include "gp/priors.h"
#include "gp/scaling.h"
#include "kernel/jet/profiles.h"

namespace nngp::inline gp {
namespace {

// A weight's prior variance falls as this power of its degree, as the spectrum of a function with
// a continuous slope does.
constexpr double kWeightDecay = 3;
// Of a row's share in the fit of a level function: enough to fix the terms that the rows leave
// free.
constexpr double kLevelRidge = 1e-3;
// Each of Newton's steps about doubles the steepness, and then the boundary hardly moves.
constexpr int kLogisticSteps = 6;
// Of an input's range. A polynomial of low degree is straight over such a step.
constexpr double kLevelStep = 1e-4;

using Powers = std::vector<int>;

void add_powers(Powers& powers, size_t axis, int left, std::vector<Powers>& all) {
  if (axis + 1 == powers.size()) {
    powers[axis] = left;
    all.push_back(powers);
    return;
  }
  for (powers[axis] = left; powers[axis] >= 0; --powers[axis])
    add_powers(powers, axis + 1, left - powers[axis], all);
}

std::vector<Powers> powers_of(const Front& front) {
  std::vector<Powers> all;
  Powers powers(front.axes.size());
  for (int degree = 0; degree <= front.degree; ++degree) add_powers(powers, 0, degree, all);
  return all;
}

}  // namespace

arma::mat Front::terms(const arma::mat& points) const {
  arma::mat x =
      Scaling::onto_cube(box).to_model(points.rows(arma::conv_to<arma::uvec>::from(axes))).t();
  x.transform(without_rounding_error);
  if (degree == 1) return arma::join_rows(arma::ones(x.n_rows), x);
  x.clamp(-1, 1);
  std::vector<arma::mat> chebyshev{arma::ones(arma::size(x)), x};
  for (int k = 2; k <= degree; ++k)
    chebyshev.emplace_back(2 * x % chebyshev[k - 1] - chebyshev[k - 2]);
  const std::vector<Powers> all = powers_of(*this);
  arma::mat products(x.n_rows, all.size(), arma::fill::ones);
  for (size_t term = 0; term < all.size(); ++term) {
    for (size_t axis = 0; axis < axes.size(); ++axis) {
      if (all[term][axis] > 0) products.col(term) %= chebyshev[all[term][axis]].col(axis);
    }
  }
  return products;
}

// The step is inward, since a curved front's level is constant outside its box.
arma::mat Front::term_slopes(const arma::mat& points, int k) const {
  arma::vec steps = points.row(axes[k]).t();
  steps.transform(
      [&](double x) { return (x < box.middle(k) ? kLevelStep : -kLevelStep) * box.width(k); });
  arma::mat moved = points;
  moved.row(axes[k]) += steps.t();
  return (terms(moved) - terms(points)).eval().each_col() / steps;
}

arma::vec Front::precisions() const {
  std::vector<double> list;
  for (const Powers& powers : powers_of(*this))
    list.push_back(std::pow(std::max(std::reduce(powers.begin(), powers.end()), 1), kWeightDecay));
  return list;
}

Front Front::with_steepness(double wanted) const {
  return {axes, box, degree, wanted / steepness() * weights};
}

double term_count(int inputs, int degree) {
  double count = 1;
  for (int k = 1; k <= degree; ++k) count = count * (inputs + k) / k;
  return count;
}

Front fitted_front(const Box& box, std::vector<int> axes, int degree, const arma::mat& points,
                   const arma::vec& levels) {
  const auto along = arma::conv_to<arma::uvec>::from(axes);
  Front front{std::move(axes), {box.lower(along), box.upper(along)}, degree};
  const arma::mat terms = front.terms(points);
  arma::mat normal = terms.t() * terms + arma::diagmat(kLevelRidge * front.precisions());
  front.weights = terms.t() * levels;
  if (cholesky(normal)) solve_cholesky(normal, front.weights);
  if (!(front.steepness() > 0) || !front.weights.is_finite())
    throw NumericalError("the rows give a front no direction");
  return front;
}

// A least-squares fit of the signs may have no zero, if one side is small. With P(+) = (1 + tanh u)
// / 2, the gradient is Tᵀ(σ - y) and the Hessian Tᵀ diag(1 - σ²) T.
Front dividing_front(const Box& box, std::vector<int> axes, int degree, const arma::mat& points,
                     const arma::vec& sides) {
  Front front = fitted_front(box, std::move(axes), degree, points, sides);
  const arma::mat terms = front.terms(points);
  const arma::vec ridge = kLevelRidge * front.precisions();
  for (int step = 0; step < kLogisticSteps; ++step) {
    const arma::vec fitted = sides_at(terms * front.weights);
    arma::mat hessian =
        terms.t() * (terms.each_col() % (1 - arma::square(fitted))) + arma::diagmat(ridge);
    arma::vec change = terms.t() * (sides - fitted) - ridge % front.weights;
    if (!cholesky(hessian)) break;
    solve_cholesky(hessian, change);
    front.weights += change;
  }
  return front;
}

arma::vec sides_at(const arma::vec& levels) {
  const int count = count_of(levels);
  const int padded = (count + kMaxLanes - 1) / kMaxLanes * kMaxLanes;
  const arma::vec arguments = arma::resize(levels, padded, 1);
  arma::vec sides(padded);
  find_profile(ProfileName::kTanh)(arguments.memptr(), padded, 0, sides.memptr(), padded);
  return sides.head(count);
}

arma::vec mean_sides(const Front& front, const arma::mat& points) {
  const arma::mat levels = front.terms(points) * front.draws;
  return arma::mean(arma::reshape(sides_at(arma::vectorise(levels)), arma::size(levels)), 1);
}

// Of n rows in a plane, a layer has √n. In more inputs, as many are enough for a mean.
arma::uvec rows_along(const Front& front, const arma::mat& points) {
  const bool on_a_line = arma::accu(arma::range(points, 1) > 0) == 1;
  const auto layer = static_cast<uword>(on_a_line ? 1 : std::sqrt(points.n_cols));
  return arma::uvec(arma::stable_sort_index(arma::abs(front.levels(points))))
      .head(std::min(2 * layer, points.n_cols));
}

arma::mat with_sides(const arma::mat& points, const Fronts& fronts) {
  arma::mat extended = arma::resize(points, points.n_rows + fronts.size(), points.n_cols);
  for (size_t k = 0; k < fronts.size() && !points.empty(); ++k)
    extended.row(points.n_rows + k) = sides_at(fronts[k].levels(points)).t();
  return extended;
}

Space with_front_axes(Space space, int fronts) {
  for (int number = 1; number <= fronts; ++number) {
    std::string name = "front_" + std::to_string(number);
    while (index_of(space.axes, name) >= 0) name += '_';
    space.axes.push_back(name);
    space.box = space.box.extended(-1, 1);
  }
  return space;
}

double shape_cost(const arma::vec& weights, const arma::vec& precisions, arma::vec* gradient) {
  const double weighed = arma::dot(weights, precisions % weights);
  const double plain = arma::dot(weights, weights);
  const double count = count_of(weights);
  if (gradient != nullptr) *gradient += count * (precisions / weighed - 1 / plain) % weights;
  return count / 2 * std::log(weighed / plain);
}

double price_of(const Front& front, int rows) {
  return kDecisive + (count_of(front.weights) + 1) * std::log(rows) / 2;
}

double cost_of_fronts(const Fronts& fronts, int rows) {
  double cost = 0;
  int count = 0;
  for (const Front& front : fronts)
    cost += price_of(front, rows) + shape_cost(front.weights, front.precisions(), nullptr) -
            std::log(++count);
  return cost;
}

}  // namespace nngp::inline gp
