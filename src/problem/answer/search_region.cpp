#include "problem/answer/search_region.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/linalg.h"

namespace nngp::inline problem {
namespace {

// One sweep meets a lone linear constraint, unless a face is in the way. Several constraints
// converge geometrically.
constexpr int kProjectionSweeps = 60;
// Of a constraint's change across the box: far below any measurement, and far above rounding.
constexpr double kConstraintSlack = 1e-10;
// Of the inputs' ranges: the rms that rounding a recipe to whole percents leaves.
constexpr double kRelationSlack = 5e-3;
// With so many rows more than inputs, chance gives such a relation less than once in 100,000
// tables.
constexpr int kSpareRows = 5;
// Of the largest coefficient, on the unit cube. A smaller one is no part of a relation.
constexpr double kLeastCoefficient = 0.02;

// ∇g times the box's widths, with a column for each point.
arma::mat scaled_gradients(const Formula& excess, const Box& box, const arma::mat& points) {
  arma::mat gradients(arma::size(points));
  for (const int axis : excess.slots())
    gradients.row(axis) = box.width(axis) * excess.derivative(axis).evaluate(points).t();
  gradients(arma::find_nonfinite(gradients)).zeros();
  return gradients;
}

// Alternating projections: x -= g ∇g / |∇g|² for each constraint g in turn, on the unit cube. It
// leaves out the inputs that are not `movable`, or that the step would push through a face.
void project(const SearchRegion& region, const arma::vec& movable, arma::mat& points) {
  const Box& box = region.box;
  bool has_moved = true;
  for (int sweep = 0; sweep < kProjectionSweeps && std::exchange(has_moved, false); ++sweep) {
    for (const Constraint& constraint : region.constraints) {
      arma::vec excess = constraint.excess.evaluate(points);
      excess(arma::find_nonfinite(excess)).zeros();
      if (!constraint.is_equality) excess.clamp(0, kInfinity);
      if (!arma::any(excess)) continue;
      has_moved = true;
      arma::mat gradients = scaled_gradients(constraint.excess, box, points);
      gradients.each_col() %= movable;
      for (uword i = 0; i < points.n_cols; ++i) {
        arma::vec down = -excess[i] * gradients.col(i);
        down(arma::find((down > 0 && points.col(i) >= box.upper) ||
                        (down < 0 && points.col(i) <= box.lower)))
            .zeros();
        if (const double gain = -arma::dot(down, gradients.col(i)); gain != 0)
          points.col(i) += excess[i] / gain * down % box.widths();
      }
      points = box.clamped(std::move(points));
    }
  }
}

// With as few digits as keep it within `slack`.
double rounded(double value, double slack) {
  if (std::abs(value) <= slack) return 0;
  for (int digits = 1;; ++digits) {
    const double shorter = parse_number(fmt::format("{:.{}g}", value, digits)).value_or(value);
    if (std::abs(shorter - value) <= slack) return shorter;
  }
}

// By total least squares, with the first coefficient 1.
Constraint relation_among(const arma::mat& rows, const arma::uvec& axes, const Names& names) {
  arma::mat centred = rows.rows(axes).t();
  centred.each_row() -= arma::mean(centred);
  const arma::vec widths = arma::range(centred).t();
  centred.each_row() /= widths.t();
  arma::vec coefficients = symmetric_eigensystem(centred.t() * centred).vectors.col(0);
  // Two coefficients may each be off by about the largest residual, in opposite directions.
  const double slack = 2 * std::max(max_abs(centred * coefficients), kConstraintSlack) * widths[0] /
                       std::abs(coefficients[0]);
  coefficients /= widths * (coefficients[0] / widths[0]);
  Constraint relation{0, true};
  for (uword k = 0; k < axes.n_elem; ++k) {
    const double own = coefficients[k] = rounded(coefficients[k], slack / widths[k]);
    relation.excess = relation.excess + own * Formula::variable(static_cast<int>(axes[k]));
    if (k > 0) relation.text += own < 0 ? " - " : " + ";
    if (std::abs(own) != 1) relation.text += format_number(std::abs(own)) + "*";
    relation.text += excerpt(names[axes[k]]);
  }
  const double total = rounded(median_of(rows.rows(axes).t() * coefficients), slack);
  relation.excess = relation.excess - total;
  relation.text += " = " + format_number(total);
  return relation;
}

Box logarithms_of(const std::vector<LogInput>& inputs, Box box) {
  take_logarithms(inputs, box.lower);
  take_logarithms(inputs, box.upper);
  return box;
}

}  // namespace

void SearchRegion::index_runs() {
  if (!failed.empty() || !allows_repeats) runs.emplace(to_unit(arma::join_rows(measured, failed)));
}

arma::mat SearchRegion::to_unit(arma::mat points) const {
  const Box even = logarithms_of(log_inputs, box);
  take_logarithms(log_inputs, points);
  points.each_col() -= even.lower;
  return points.each_col() / (even.widths() + (even.widths() == 0));
}

arma::mat SearchRegion::from_unit(const arma::mat& unit) const {
  arma::mat points = box.from_unit(unit);
  arma::mat even = logarithms_of(log_inputs, box).from_unit(unit);
  undo_logarithms(log_inputs, even);
  // The faces stay exact.
  const arma::uvec inner = arma::find(unit > 0 && unit < 1);
  points(inner) = even(inner);
  return points;
}

arma::mat SearchRegion::confined(arma::mat points) const {
  arma::vec numbers = arma::ones(box.dimension());
  arma::vec reals = numbers;
  for (int axis = 0; axis < count_of(kinds); ++axis) {
    if (is_category(kinds, axis)) numbers[axis] = 0;
    if (is_category(kinds, axis) || kinds[axis].whole) reals[axis] = 0;
  }
  points = box.clamped(std::move(points));
  project(*this, numbers, points);
  snap_to_real_values(kinds, points);
  if (arma::any(reals != numbers)) project(*this, reals, points);
  return points.cols(admitted(points));
}

arma::uvec SearchRegion::admitted(const arma::mat& points) const {
  arma::uvec allowed = arma::ones<arma::uvec>(points.n_cols);
  for (const Constraint& constraint : constraints) {
    const arma::vec excess = constraint.excess.evaluate(points);
    const arma::vec slack =
        kConstraintSlack *
        arma::sum(arma::abs(scaled_gradients(constraint.excess, box, points)), 0).t();
    allowed %= (constraint.is_equality ? arma::vec(arma::abs(excess)) : excess) <= slack;
  }
  if (!runs) return arma::find(allowed);
  const arma::mat unit = to_unit(points);
  for (const uword i : arma::uvec(arma::find(allowed))) {
    const uword nearest = runs->around(unit.col(i), 1)[0];
    if (nearest >= measured.n_cols ||
        (!allows_repeats && max_abs(runs->points().col(nearest) - unit.col(i)) < kConstraintSlack))
      allowed[i] = 0;
  }
  return arma::find(allowed);
}

// Gauss-Jordan elimination turns the rows' null space into relations of few inputs each.
std::vector<Constraint> linear_relations(const arma::mat& rows, const std::vector<int>& axes,
                                         const Names& names) {
  arma::uvec varying = arma::conv_to<arma::uvec>::from(axes);
  if (varying.n_elem < 2 || rows.n_cols < varying.n_elem + kSpareRows) return {};
  varying = varying(arma::find(arma::range(rows.rows(varying), 1) > 0)).eval();
  if (varying.n_elem < 2) return {};
  arma::mat unit = rows.rows(varying);
  unit.each_col() -= arma::mean(unit, 1);
  unit.each_col() /= arma::range(unit, 1);
  const Eigensystem spread =
      symmetric_eigensystem(unit * unit.t() / static_cast<double>(unit.n_cols));
  arma::mat null = spread.vectors.cols(arma::find(spread.values < kRelationSlack * kRelationSlack));
  for (uword k = 0; k < null.n_cols; ++k) {
    const uword pivot = arma::abs(null.col(k)).index_max();
    const arma::vec own = null.col(k) / null(pivot, k);
    null -= own * null.row(pivot).eval();
    null.col(k) = own;
  }
  std::vector<Constraint> relations;
  for (uword k = 0; k < null.n_cols; ++k) {
    const arma::uvec among = varying(arma::find(arma::abs(null.col(k)) > kLeastCoefficient));
    if (among.n_elem > 1) relations.push_back(relation_among(rows, among, names));
  }
  return relations;
}

}  // namespace nngp::inline problem
