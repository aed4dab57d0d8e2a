#include "problem/parameter.h"

#include <algorithm>
#include <array>
#include <memory>

#include "formula/primitives.h"

namespace nngp::inline problem {
namespace {

// Cells of a spline along each axis, by the number of axes. More weights than 700 or so would make
// the kernel's matrix the main cost, and few measurements could tell them apart.
constexpr std::array<uword, 4> kSplineCells{0, 100, 24, 6};

}  // namespace

Formula Parameter::link(const Formula& g) const {
  if (!range) return positive ? guess * call("exp", {g}) : guess + g;
  const Formula odds_against = (range->upper - guess) / (guess - range->lower);
  return range->lower + (range->upper - range->lower) / (1 + odds_against * call("exp", {-g}));
}

arma::vec Parameter::link_at(const arma::mat& points, const arma::vec& g, bool derivative) const {
  const auto slot = static_cast<int>(points.n_rows);
  const Formula linked = link(Formula::variable(slot));
  return (derivative ? linked.derivative(slot) : linked).evaluate(arma::join_cols(points, g.t()));
}

arma::mat Parameter::centers() const {
  arma::mat points(axes.size(), size());
  for (uword axis = 0, stride = 1; axis < axes.size(); stride *= table().knots[axis++].n_elem + 2) {
    const arma::vec& knots = table().knots[axis];
    for (uword i = 0; i < points.n_cols; ++i)
      points(axis, i) = knots[0] + (static_cast<double>(i / stride % (knots.n_elem + 2)) - 1) *
                                       (knots[1] - knots[0]);
  }
  return points;
}

void Parameter::place(int first_value, const Box& region) {
  first = first_value;
  Lookup lookup{.knots = {}, .values = {guess.node().number}, .first_unknown = first};
  std::vector<Formula> arguments;
  uword count = 1;
  // A material's law has less detail than a profile may, and each cell needs nodes that visit it.
  const uword cells = kSplineCells[std::max<size_t>(axes.size(), is_of_fields ? 2 : 0)];
  lookup.is_level_beyond = is_of_fields;
  for (const int axis : axes) {
    lookup.knots.emplace_back(arma::linspace(region.lower[axis], region.upper[axis], cells + 1));
    arguments.push_back(Formula::variable(axis));
    count *= lookup.knots.back().n_elem + 2;
    lookup.values.zeros(count);
    lookup.spline.emplace();
  }
  // An operation needs an argument.
  if (arguments.empty()) arguments.emplace_back(0);
  part = look_up(std::make_shared<Lookup>(std::move(lookup)), std::move(arguments));
}

arma::vec guessed_values(const std::vector<Parameter>& unknowns) {
  arma::vec values;
  for (const Parameter& unknown : unknowns)
    values = arma::join_cols(values, unknown.table().values);
  return values;
}

}  // namespace nngp::inline problem
