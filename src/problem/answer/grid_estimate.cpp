#include "problem/answer/grid_estimate.h"

namespace nngp::inline problem {

arma::vec OutputFunctional::at(const GridValues& from, const arma::mat& points) const {
  const Grid& grid = from.grid;
  const arma::uvec coordinates = arma::conv_to<arma::uvec>::from(from.coordinates);
  // The formula must see a point on a jump from the same side as the stencils do.
  const arma::mat places = grid.snapped(points.rows(coordinates));
  arma::mat variables(grid.dimension() + inputs.size(), points.n_cols);
  variables.rows(coordinates) = places;
  for (size_t k = 0; k < inputs.size(); ++k)
    variables.row(grid.dimension() + k) =
        grid.at(places, from.values.col(inputs[k].column), inputs[k].orders).t();
  return formula.evaluate(variables);
}

arma::mat OutputFunctional::variables_on(const GridValues& from, const Grid& grid) const {
  arma::mat variables(grid.dimension() + inputs.size(), grid.size());
  const arma::mat points = grid.points();
  for (int axis = 0; axis < grid.dimension(); ++axis)
    variables.row(from.coordinates[axis]) = points.row(axis);
  for (size_t k = 0; k < inputs.size(); ++k)
    variables.row(grid.dimension() + k) =
        from.grid.on(grid, from.values.col(inputs[k].column), inputs[k].orders).t();
  return variables;
}

arma::vec GridEstimate::differences(const arma::mat& points, const arma::vec& means) const {
  arma::vec result = means - functional.at(*coarse, points);
  arma::mat nearest = points;
  const Box box = fine->grid.bounds();
  for (int axis = 0; axis < box.dimension(); ++axis)
    nearest.row(fine->coordinates[axis]).clamp(box.lower[axis], box.upper[axis]);
  if (!singular.centres.empty()) {
    const arma::uvec rows = arma::conv_to<arma::uvec>::from(fine->coordinates);
    nearest.rows(rows) = singular.on_rim(nearest.rows(rows), box.lower + box.widths() / 2);
  }
  const arma::uvec outside = arma::find(arma::any(nearest != points, 0));
  if (!outside.empty())
    result(outside) = arma::hypot(result(outside), means(outside) - mean(nearest.cols(outside)));
  return result;
}

}  // namespace nngp::inline problem
