#include "adapt/comparison.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "adapt/scalar_errors.h"
#include "geometry/shape/outline.h"

namespace nngp::inline adapt {
namespace {

// As a share of the tolerance: Newton's method may leave both solves with this same error.
constexpr double kBandFloorShare = 1e-2;
// The rounding noise is known from one random draw, which may be this many times too small.
constexpr double kNoiseDraws = 3;
// A quantity within this many times its error of zero may be zero, and then has no relative error.
constexpr double kErrorsFromZero = 10;

// Over the nodes where both are finite: an output may have a pole on a face.
double weighted_size(const arma::vec& values, const arma::vec& shares) {
  const arma::uvec finite = arma::find_finite(values);
  return root_mean_square(values(finite) % arma::sqrt(shares(finite) * finite.n_elem));
}

// A field may have no value at all in a corner, where conditions meet.
arma::mat without_corners(const FirstOrderSystem& pde, const arma::mat& points) {
  if (points.empty()) return points;
  arma::urowvec faces(points.n_cols);
  for (const int axis : pde.axes)
    faces +=
        points.row(axis) == pde.region.lower[axis] || points.row(axis) == pde.region.upper[axis];
  for (const Place& corner :
       pde.problem.space.shaped() == 2 ? pde.shape()->outline().corners : std::vector<Place>()) {
    const double slack = 1000 * pde.shape()->margin();  // far more than a corner is found to
    faces += 2 * (arma::abs(points.row(0) - corner[0]) < slack &&
                  arma::abs(points.row(1) - corner[1]) < slack);
  }
  return points.cols(arma::find(faces < 2));
}

int count_growths(const std::vector<double>& errors) {
  int count = 0;
  double largest = 0;
  for (const double error : errors) {
    count += largest > 0 && error > 3 * largest ? 1 : 0;
    largest = std::max(largest, error);
  }
  return count;
}

class Comparer {
 public:
  Comparer(const FirstOrderSystem& pde, const FixedGridSolve& fine, const arma::mat& test_points,
           double tolerance, double safety_factor)
      : pde_(pde),
        fine_(fine),
        test_points_(without_corners(pde, test_points)),
        tolerance_(tolerance),
        safety_factor_(safety_factor),
        names_(pde.problem.quantities()) {}

  // A slice for each quantity. `when` is empty if the values are not of one time.
  std::vector<Slice> add(const std::shared_ptr<const GridValues>& coarse,
                         const FixedGridSolve::Snapshot& fine, std::optional<double> when,
                         Comparison& result) const {
    const Grid& grid = fine.values->grid;
    const arma::vec everywhere = grid.shares();
    arma::vec field_sizes(pde_.problem.fields.size());
    for (uword field = 0; field < field_sizes.n_elem; ++field)
      field_sizes[field] = weighted_size(fine.values->values.col(field), everywhere);
    std::vector<Slice> slices;
    for (int index = 0; index < count_of(names_); ++index) {
      GridEstimate estimate{fine.values, coarse, pde_.functional(pde_.quantities[index], when)};
      const arma::mat variables = estimate.functional.variables_on(*fine.values, grid);
      const arma::vec values = estimate.functional.formula.evaluate(variables);
      arma::vec at_nodes = values - estimate.functional.formula.evaluate(
                                        estimate.functional.variables_on(*coarse, grid));
      arma::vec shares = everywhere;
      double difference = difference_of(estimate, at_nodes, shares);
      if (!pde_.singular.centres.empty() &&
          !(safety_factor_ * difference <= tolerance_ * weighted_size(values, shares))) {
        estimate.singular = pde_.singular;
        shares %= pde_.singular.outside(grid.points());
        at_nodes(arma::find(shares == 0)).zeros();
        difference = difference_of(estimate, at_nodes, shares);
        if (index_of(result.singular, names_[index]) < 0) result.singular.push_back(names_[index]);
      }
      double size = weighted_size(values, shares);
      const int unknown = unknown_of(index);
      const bool is_field = unknown >= 0;
      if (size <= kErrorsFromZero * difference)
        size = std::max(size, is_field ? size_beside(unknown, field_sizes)
                                       : size_of_terms(estimate, variables, shares));
      if (is_field && unknown < count_of(fine.floors)) size = std::max(size, fine.floors[unknown]);
      // Rounding in the data of an ill-conditioned problem moves both solves alike.
      const double rounding = is_field && !pde_.marched() ? kNoiseDraws * fine_.noise[unknown] : 0;
      difference = std::hypot(safety_factor_ * difference, rounding);
      if (!(difference <= result.error * size)) {
        result.error = size > 0 ? difference / size : kInfinity;
        result.worst = names_[index];
        result.of_rounding = rounding > difference / 2;
        if (result.error > tolerance_) locate(at_nodes, *fine.values, when, result);
      }
      const double floor = std::hypot(difference / 2, least_std() * size);
      slices.push_back({.time = when.value_or(0),
                        .estimate = {1, floor},
                        .grid = estimate,
                        .quantity = names_.size() > 1 ? names_[index] : ""});
    }
    return slices;
  }

 private:
  // The field or the stated scalar that a quantity is, or -1.
  [[nodiscard]] int unknown_of(int quantity) const {
    const Problem& problem = pde_.problem;
    return quantity < count_of(problem.fields) + count_of(problem.scalars)
               ? pde_.input_at(pde_.quantities[quantity].node().slot).field
               : -1;
  }

  // Over the domain or over the test points, whichever is larger.
  [[nodiscard]] double difference_of(const GridEstimate& estimate, const arma::vec& at_nodes,
                                     const arma::vec& shares) const {
    const double over_domain = weighted_size(at_nodes, shares);
    if (static_cast<int>(test_points_.n_rows) != estimate.fine->grid.dimension())
      return over_domain;
    const arma::uvec axes = arma::conv_to<arma::uvec>::from(estimate.fine->coordinates);
    const arma::mat points =
        test_points_.cols(arma::find(estimate.singular.outside(test_points_.rows(axes))));
    const arma::vec differences = estimate.differences(points, estimate.mean(points));
    return std::max(over_domain, root_mean_square(differences(arma::find_finite(differences))));
  }

  void locate(arma::vec differences, const GridValues& fine, std::optional<double> when,
              Comparison& result) const {
    constexpr double kMostOfIt = 0.8;
    differences(arma::find_nonfinite(differences)).zeros();
    const Grid& grid = fine.grid;
    const arma::mat points = grid.points();
    const arma::vec worst = points.col(arma::abs(differences).index_max());
    result.place =
        pde_.coordinates_at(worst.head(pde_.dimension()),
                            pde_.marched() ? when.value_or(worst.empty() ? 0 : worst.back()) : 0)
            .t();
    const arma::vec shares = grid.shares();
    std::vector<std::pair<double, double>> sorted;
    for (uword k = 0; k < shares.n_elem; ++k)
      sorted.emplace_back(-differences[k] * differences[k], shares[k]);
    std::ranges::sort(sorted);
    double left = kMostOfIt * arma::dot(differences, differences % shares);
    result.extent = 0;
    for (size_t k = 0; k < sorted.size() && left > 0; ++k) {
      left += sorted[k].first * sorted[k].second;
      result.extent += sorted[k].second;
    }
    if (when || !pde_.marched()) return;
    std::vector<double> tenths(10);
    for (uword k = 0; k < points.n_cols; ++k) {
      const double share = (points(pde_.dimension(), k) - pde_.start_time()) /
                           (grid.axes.back().upper - pde_.start_time());
      double& largest = tenths[std::clamp(static_cast<int>(10 * share), 0, 9)];
      largest = std::max(largest, std::abs(differences[k]));
    }
    result.growths = count_growths(tenths);
  }

  // As a share of a quantity's size, however well the two solves agree.
  [[nodiscard]] double least_std() const {
    return std::max(kBandFloorShare * tolerance_, std::min(fine_.least_std, tolerance_ / 2)) +
           10 * arma::datum::eps;
  }

  // The size that the terms of the equations would give a field if they did not cancel, but no more
  // than that of another field.
  [[nodiscard]] double size_beside(int field, arma::vec field_sizes) const {
    if (field < count_of(field_sizes)) field_sizes[field] = 0;
    return std::min(field_sizes.max(), fine_.noise[field] / arma::datum::eps);
  }

  // Σ |∂output/∂input| × |input|, where an input that vanishes has the size of its field over the
  // domain.
  [[nodiscard]] static double size_of_terms(const GridEstimate& estimate,
                                            const arma::mat& variables, const arma::vec& shares) {
    const Grid& grid = estimate.fine->grid;
    double sum = 0;
    for (int k = 0; k < count_of(estimate.functional.inputs); ++k) {
      const OutputFunctional::Input& input = estimate.functional.inputs[k];
      const double least = weighted_size(estimate.fine->values.col(input.column), shares) *
                           grid.unit_derivative(input.orders);
      const int slot = grid.dimension() + k;
      sum += weighted_size(estimate.functional.formula.derivative(slot).evaluate(variables) %
                               (arma::abs(variables.row(slot).t()) + least),
                           shares);
    }
    return sum;
  }

  const FirstOrderSystem& pde_;
  const FixedGridSolve& fine_;
  arma::mat test_points_;
  double tolerance_;
  double safety_factor_;
  Names names_;
};

}  // namespace

Comparison compare_solves(const FirstOrderSystem& pde, const FixedGridSolve& coarse,
                          const FixedGridSolve& fine, const arma::mat& test_points,
                          double tolerance, double safety_factor) {
  const Comparer comparer(pde, fine, test_points, tolerance, safety_factor);
  Comparison result;
  std::vector<double> errors;
  for (size_t k = 0; k < fine.snapshots.size(); ++k) {
    const FixedGridSolve::Snapshot& snapshot = fine.snapshots[k];
    for (Slice& slice :
         comparer.add(coarse.snapshots[k].values, snapshot,
                      pde.marched() ? std::optional(snapshot.time) : std::nullopt, result))
      result.slices.push_back(std::move(slice));
    errors.push_back(result.error);
  }
  result.growths = count_growths(errors);
  if (fine.trajectory)
    result.slices = comparer.add(aligned_trajectory(coarse, fine), {0, fine.trajectory, {}},
                                 std::nullopt, result);
  compare_totals(pde, coarse, fine, tolerance, safety_factor, result);
  compare_events(pde, coarse, fine, tolerance, result);
  return result;
}

}  // namespace nngp::inline adapt
