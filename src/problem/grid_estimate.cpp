#include "problem/grid_estimate.h"

#include "base/parallel.h"

namespace nngp {

arma::vec Readout::at(const GridValues& from, const arma::mat& points) const {
  constexpr int kPointsAtATime = 4096;  // their weights stay in cache
  const Grid& grid = from.grid;
  arma::mat places(grid.dimension(), points.n_cols);
  arma::mat variables(grid.dimension() + inputs.size(), points.n_cols);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    // The formula must see a point on a jump from the same side as the stencils do.
    places.row(axis) = points.row(from.coordinates[axis]);
    places.row(axis).transform([&](double x) { return grid.axes[axis].snapped(x); });
    variables.row(from.coordinates[axis]) = places.row(axis);
  }
  for (size_t k = 0; k < inputs.size(); ++k) {
    const arma::vec values = from.values.col(inputs[k].column);
    parallel_chunks(static_cast<int>(points.n_cols), kPointsAtATime, [&](int first, int count) {
      const arma::span range(first, first + count - 1);
      variables(grid.dimension() + k, range) =
          grid.at(places.cols(range), values, inputs[k].orders).t();
    });
  }
  return formula.evaluate(variables);
}

arma::mat Readout::variables_on(const GridValues& from, const Grid& grid) const {
  arma::mat variables(grid.dimension() + inputs.size(), grid.size());
  const arma::mat points = grid.points();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    variables.row(from.coordinates[axis]) = points.row(axis);
  for (size_t k = 0; k < inputs.size(); ++k)
    variables.row(grid.dimension() + k) =
        from.grid.on(grid, from.values.col(inputs[k].column), inputs[k].orders).t();
  return variables;
}

arma::vec GridEstimate::gaps(const arma::mat& points, const arma::vec& means) const {
  arma::vec result = means - readout.at(*coarse, points);
  arma::mat nearest = points;
  for (int axis = 0; axis < fine->grid.dimension(); ++axis) {
    const Axis& line = fine->grid.axes[axis];
    nearest.row(fine->coordinates[axis]).clamp(line.lower, line.upper);
  }
  const arma::uvec outside = arma::find(arma::any(nearest != points, 0));
  if (!outside.empty())
    result(outside) = arma::hypot(result(outside), means(outside) - mean(nearest.cols(outside)));
  return result;
}

}  // namespace nngp
