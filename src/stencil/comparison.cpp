#include "stencil/comparison.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include "geometry/shape/outline.h"
#include "stencil/local_error.h"

namespace nngp {
namespace {

// Of the tolerance: the iterations of both solves may leave this much alike.
constexpr double kBandFloorShare = 1e-2;
// On a cloud the local errors are sources of random sign. Where one place has them all, as at a
// narrow source, the gap is a single draw and may be small by chance. The error is then up to twice
// this many times the finer solve's local error.
constexpr double kStdPerLocalError = 2;
// The rounding noise is known from one random draw, which may be this many times too small.
constexpr double kNoiseDraws = 3;
// A quantity within this many gaps of zero may be zero, and then has no relative error.
constexpr double kGapsFromZero = 10;

// Over the nodes where both are finite: an output may have a pole on a face.
double weighted_size(const arma::vec& values, const arma::vec& shares) {
  const arma::uvec finite = arma::find_finite(values);
  return root_mean_square(values(finite) % arma::sqrt(shares(finite) * finite.n_elem));
}

// A field may have no value at all in a corner, where conditions meet.
arma::mat without_corners(const Form& form, const arma::mat& points) {
  arma::urowvec faces(points.n_cols);
  for (const int axis : form.axes)
    faces +=
        points.row(axis) == form.region.lower[axis] || points.row(axis) == form.region.upper[axis];
  for (const Place& corner :
       form.problem.space.shaped() == 2 ? form.shape()->outline().corners : std::vector<Place>()) {
    const double slack = 1000 * form.shape()->margin();  // far more than a corner is found to
    faces += 2 * (arma::abs(points.row(0) - corner[0]) < slack &&
                  arma::abs(points.row(1) - corner[1]) < slack);
  }
  return points.cols(arma::find(faces < 2));
}

class Comparer {
 public:
  Comparer(const Form& form, const Pass& fine, const arma::mat& test_points, double tolerance,
           double error_per_gap)
      : form_(form),
        fine_(fine),
        test_points_(without_corners(form, test_points)),
        tolerance_(tolerance),
        error_per_gap_(error_per_gap),
        names_(form.problem.quantities()) {}

  // A slice for each quantity. `when` is empty if the values are not of one time.
  std::vector<Slice> add(const std::shared_ptr<const GridValues>& coarse,
                         const Pass::Snapshot& fine, std::optional<double> when,
                         Comparison& result) const {
    const Grid& grid = fine.values->grid;
    const arma::vec shares = grid.shares();
    arma::vec field_sizes(form_.problem.fields.size());
    for (uword field = 0; field < field_sizes.n_elem; ++field)
      field_sizes[field] = weighted_size(fine.values->values.col(field), shares);
    std::vector<Slice> slices;
    for (int index = 0; index < count_of(names_); ++index) {
      const GridEstimate estimate{fine.values, coarse,
                                  form_.readout(form_.quantities[index], when)};
      const arma::mat variables = estimate.readout.variables_on(*fine.values, grid);
      const arma::vec values = estimate.readout.formula.evaluate(variables);
      double gap = weighted_size(
          values - estimate.readout.formula.evaluate(estimate.readout.variables_on(*coarse, grid)),
          shares);
      if (static_cast<int>(test_points_.n_rows) == grid.dimension()) {
        const arma::vec gaps = estimate.gaps(test_points_, estimate.mean(test_points_));
        gap = std::max(gap, root_mean_square(gaps(arma::find_finite(gaps))));
      }
      double size = weighted_size(values, shares);
      const bool is_field = index < count_of(field_sizes);
      if (size <= kGapsFromZero * gap)
        size = std::max(size, is_field ? size_beside(index, field_sizes)
                                       : size_of_terms(estimate, variables, shares));
      if (is_field && !fine.floors.empty()) size = std::max(size, fine.floors[index]);
      // Rounding in the data of an ill-conditioned problem moves both solves alike.
      const double rounding = is_field && !form_.marched() ? kNoiseDraws * fine_.noise[index] : 0;
      gap = std::hypot(error_per_gap_ * gap, rounding);
      if (!(gap <= result.error * size)) {
        result.error = size > 0 ? gap / size : kInfinity;
        result.worst = names_[index];
        result.of_rounding = rounding > gap / 2;
      }
      const double floor = std::hypot(gap / 2, least_std(grid) * size);
      slices.push_back({.time = when.value_or(0),
                        .estimate = {1, floor},
                        .grid = estimate,
                        .quantity = names_.size() > 1 ? names_[index] : ""});
    }
    return slices;
  }

 private:
  // As a share of a quantity's size, however well the two solves agree.
  [[nodiscard]] double least_std(const Grid& grid) const {
    const double of_sources =
        grid.cloud ? std::min(kStdPerLocalError * total_error(fine_.local_errors), tolerance_ / 2)
                   : 0;
    return std::max(kBandFloorShare * tolerance_, of_sources) + 10 * arma::datum::eps;
  }

  // The size that the terms of the equations would give a field if they did not cancel, but no more
  // than that of another field.
  [[nodiscard]] double size_beside(int field, arma::vec field_sizes) const {
    field_sizes[field] = 0;
    return std::min(field_sizes.max(), fine_.noise[field] / arma::datum::eps);
  }

  // Σ |∂output/∂input| × |input|, where an input that vanishes has the size of its field over the
  // domain.
  [[nodiscard]] static double size_of_terms(const GridEstimate& estimate,
                                            const arma::mat& variables, const arma::vec& shares) {
    const Grid& grid = estimate.fine->grid;
    double sum = 0;
    for (int k = 0; k < count_of(estimate.readout.inputs); ++k) {
      const Readout::Input& input = estimate.readout.inputs[k];
      const double least = weighted_size(estimate.fine->values.col(input.column), shares) *
                           grid.unit_derivative(input.orders);
      const int slot = grid.dimension() + k;
      sum += weighted_size(estimate.readout.formula.derivative(slot).evaluate(variables) %
                               (arma::abs(variables.row(slot).t()) + least),
                           shares);
    }
    return sum;
  }

  const Form& form_;
  const Pass& fine_;
  arma::mat test_points_;
  double tolerance_;
  double error_per_gap_;
  Names names_;
};

}  // namespace

Comparison compare_passes(const Form& form, const Pass& coarse, const Pass& fine,
                          const arma::mat& test_points, double tolerance, double error_per_gap) {
  const Comparer comparer(form, fine, test_points, tolerance, error_per_gap);
  Comparison result;
  for (size_t k = 0; k < fine.snapshots.size(); ++k) {
    const Pass::Snapshot& snapshot = fine.snapshots[k];
    for (Slice& slice :
         comparer.add(coarse.snapshots[k].values, snapshot,
                      form.marched() ? std::optional(snapshot.time) : std::nullopt, result))
      result.slices.push_back(std::move(slice));
  }
  if (fine.path)
    result.slices = comparer.add(coarse.path, {0, fine.path, {}}, std::nullopt, result);
  return result;
}

}  // namespace nngp
