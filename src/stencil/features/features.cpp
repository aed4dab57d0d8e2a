#include "stencil/features/features.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "base/process/interrupt.h"
#include "formula/branches.h"
#include "formula/primitives.h"
#include "formula/program.h"
#include "geometry/designs.h"
#include "geometry/shape/shape.h"
#include "problem/switches.h"
#include "stencil/features/line_probe.h"
#include "stencil/features/wall_features.h"

namespace nngp::inline stencil {
namespace {

// Even probes along the one line of a formula of one coordinate, and along each of several lines.
constexpr int kProbesOnOneLine = 16'384;
constexpr int kProbesOnEachLine = 384;
constexpr int kProbeLines = 24;
// With so many, the stencils see all that a resolved piece holds.
constexpr double kCellsPerPiece = 10;
constexpr int kMostPieces = 4000;
// No polynomial fits a pole or a slanted jump, so a piece that has one is cut no smaller than this
// share of the width. The solves refine on it as far as the solution needs.
constexpr double kSingularPiece = 0.3;
// Of the terms of a formula: what is left below this when they cancel is rounding error.
constexpr double kFormulaRounding = 1e-13;

// Of a spline's cell. A step spans three spacings, and its polynomial follows one cubic exactly.
constexpr double kSplineTimeSpacing = 0.4;

// On a shape a narrow ridge is known only where a line meets it. So more lines follow, this many of
// its spacings apart, up to the second number.
constexpr double kSpacingsBetweenLines = 8;
constexpr double kMostLines = 512;

// The formula with no cancellation among its sums.
Formula size_of_terms(const Formula& formula) {
  std::unordered_map<const Formula::Node*, Formula> sizes;
  for (const Formula& part : formula.parts()) {
    const Formula::Node& node = part.node();
    const std::string_view name = node.primitive != nullptr ? node.primitive->name : "";
    const auto size = [&](int k) { return sizes.at(&node.arguments[k].node()); };
    if (name == "+" || name == "-" || name == "*") {
      sizes[&node] = name == "*" ? size(0) * size(1) : size(0) + size(1);
    } else {
      sizes[&node] = name == "/" ? size(0) / call("abs", {node.arguments[1]}) : call("abs", {part});
    }
  }
  return sizes.at(&formula.node());
}

struct Line : LineProbe::Line {
  std::vector<Range> runs;  // within the domain, and on a shape within one material
};

class FeatureSearch {
 public:
  FeatureSearch(const FirstOrderSystem& pde, double tolerance, Probing probing)
      : pde_(pde),
        region_(pde.region),
        tolerance_(tolerance),
        probing_(probing),
        features_(region_.dimension()),
        wanted_(region_.dimension()) {}

  std::vector<Features> run() {
    std::vector<Formula> formulas = stated_formulas();
    const int coordinates = region_.dimension();
    for (const Formula& formula : formulas) add_breaks(formula);
    for (int axis = 0; axis < coordinates; ++axis) {
      tidy_places(features_[axis].breaks, region_, axis);
      wanted_[axis] = {{region_.lower[axis], region_.width(axis)},
                       {region_.upper[axis], region_.width(axis)}};
    }
    for (Formula& formula : formulas) formula = without_splines(without_slopes_of_tables(formula));
    // Each coefficient and source by itself, so that a large one does not mask a small one.
    std::vector<Formula> parts =
        hoist_known(formulas, coordinates, coordinates + count_of(pde_.inputs)).known;
    for (const Formula& formula : formulas) {
      if (!pde_.all_inputs_of(formula).empty())
        parts.push_back(with_arbitrary_fields(formula, coordinates));
    }
    for (const Formula& part : parts) {
      const bool is_cut =
          pde_.shape() != nullptr && pde_.shape()->has(Figure::Use::kCut) && !part.uses(pde_.time);
      const bool oblique = !is_cut && !find_switches(part, region_).oblique_before.empty();
      for (const int axis : part.slots())
        is_shaped(axis) ? probe_shape(part, axis, oblique)
                        : probe(part, axis, oblique, kProbeLines);
    }
    if (pde_.shape() != nullptr)
      std::ranges::copy(find_wall_features(pde_, probing_), std::back_inserter(features_[0].spots));
    for (int axis = 0; axis < coordinates; ++axis) {
      arma::mat table(2, wanted_[axis].size());
      for (uword k = 0; k < table.n_cols; ++k)
        table.col(k) = arma::vec{wanted_[axis][k].first, wanted_[axis][k].second};
      features_[axis].spacing = Spacing::graded(table.row(0).t(), table.row(1).t());
    }
    return features_;
  }

 private:
  [[nodiscard]] bool is_shaped(int axis) const { return axis < pde_.problem.space.shaped(); }

  // For what changes in time. find_wall_features searches along the walls.
  void add_at_walls(const Formula& residual, std::vector<Formula>& formulas) const {
    for (const Place& place :
         residual.uses(pde_.time) ? few_wall_places(*pde_.shape()) : std::vector<Place>()) {
      Formula there = residual;
      for (int axis = 0; axis < pde_.dimension(); ++axis)
        there = there.substitute(axis, place[axis]);
      formulas.push_back(there);
    }
  }

  // Each on the part of the region where it holds.
  std::vector<Formula> stated_formulas() {
    std::vector<Formula> formulas;
    for (const FirstOrderSystem::Equation& field : pde_.fields) {
      formulas.push_back(field.equation);
      if (field.initial) formulas.push_back(*field.initial);
    }
    for (const auto* list : {&pde_.conditions, &pde_.supports}) {
      for (const FirstOrderSystem::Condition& condition : *list) {
        if (condition.on_walls >= 0) {
          add_at_walls(condition.residual, formulas);
          continue;
        }
        const int axis = pde_.axes[condition.face.axis];
        const double place = !condition.point.empty()
                                 ? condition.point[0]
                                 : (condition.face.upper ? region_.upper : region_.lower)[axis];
        formulas.push_back(condition.residual.substitute(axis, place));
        if (condition.where) formulas.push_back(condition.where->substitute(axis, place));
        features_[axis].breaks.push_back(place);
      }
    }
    for (const FirstOrderSystem::Scalar& scalar : pde_.scalars) {
      for (const Total::Term& term : scalar.terms) add_branches(term, formulas);
    }
    for (const Event& event : pde_.events) {
      std::ranges::copy(event.times, std::back_inserter(features_[pde_.time].breaks));
      if (event.test) formulas.push_back(*event.test);
      for (const Event::Reset& reset : event.resets) formulas.push_back(reset.value);
    }
    return formulas;
  }

  [[nodiscard]] bool jumps_in_space(const Formula& part) const {
    return is_step(part) &&
           std::ranges::any_of(pde_.axes, [&](int axis) { return part.uses(axis); });
  }

  // Its quadrature follows the jumps in space and the walls, so the points need only follow what is
  // on each side of them.
  void add_branches(const Total::Term& term, std::vector<Formula>& formulas) const {
    formulas.push_back(where_it_holds(term.formula, term, 1));
    const auto parts = term.formula.parts();
    if (std::ranges::none_of(parts, [&](const Formula& part) { return jumps_in_space(part); }))
      return;
    formulas.push_back(where_it_holds(term.formula, term, 0));
    for (const Formula& part : parts) {
      for (int branch = 1; branch <= 2 && is_call_of(part, {"if"}); ++branch)
        formulas.push_back(where_it_holds(part.node().arguments[branch], term, 1));
    }
  }

  // On the term's support, and with this value for each step in space.
  [[nodiscard]] Formula where_it_holds(const Formula& integrand, const Total::Term& term,
                                       double step) const {
    Formula formula = integrand.substitute([&](const Formula& part) -> std::optional<Formula> {
      if (jumps_in_space(part)) return step;
      if (part.node().table && part.node().table->computed) return 1;
      return std::nullopt;
    });
    if (const Face* const face = std::get_if<Face>(&term.support)) {
      const int axis = pde_.axes[face->axis];
      return formula.substitute(axis, (face->upper ? region_.upper : region_.lower)[axis]);
    }
    const Point* const point = std::get_if<Point>(&term.support);
    for (int axis = 0; point != nullptr && axis < count_of(point->coordinates); ++axis)
      formula = formula.substitute(pde_.axes[axis], point->coordinates[axis]);
    return formula;
  }

  // The stencils take those slopes from the table's values, so it is these that the points must
  // show.
  [[nodiscard]] Formula without_slopes_of_tables(const Formula& formula) const {
    return formula.substitute([&](const Formula& part) -> std::optional<Formula> {
      const Formula::Node& node = part.node();
      if (!node.table || node.table->differentiated == 0 || pde_.shape() != nullptr)
        return std::nullopt;
      const auto table = std::make_shared<Lookup>(*node.table);
      table->differentiated = 0;
      return look_up(table, node.arguments);
    });
  }

  // A spline needs no search: it has nothing narrower than its cells. The points must show each of
  // its weights, even where they are all 0 as yet.
  Formula without_splines(const Formula& formula) {
    return formula.substitute([&](const Formula& part) -> std::optional<Formula> {
      const Formula::Node& node = part.node();
      if (!node.table || !node.table->spline) return std::nullopt;
      for (size_t k = 0; k < node.arguments.size(); ++k) {
        const int axis = node.arguments[k].node().slot;
        if (axis < 0 || axis >= region_.dimension()) continue;
        const arma::vec& knots = node.table->knots[k];
        const double spacing = (axis == pde_.time ? kSplineTimeSpacing : 1) * (knots[1] - knots[0]);
        for (const double knot : knots) wanted_[axis].emplace_back(knot, spacing);
        features_[axis].smooth_seam = false;
        if (is_shaped(axis))
          features_[axis].spots.push_back({pde_.shape()->bounds().lower, spacing, kInfinity});
      }
      return Formula(node.table->spline == std::array<int, 3>{} ? mean_of(node.table->values) : 0);
    });
  }

  void add_breaks(const Formula& formula) {
    const Switches switches = find_switches(formula, region_, tolerance_);
    for (size_t axis = 0; axis < features_.size(); ++axis)
      features_[axis].breaks.insert(features_[axis].breaks.end(), switches.places[axis].begin(),
                                    switches.places[axis].end());
  }

  // Spread over the other coordinates, and through their landmarks.
  [[nodiscard]] arma::mat lines_for(const Formula& formula, int axis, int count) const {
    const std::vector<int> used = formula.slots();
    const arma::mat spread =
        region_
            .from_unit(scrambled_halton(region_.dimension(),
                                        used.size() == 1 && !is_shaped(axis) ? 1 : count))
            .t();
    arma::mat marked = spread.row(0);
    for (const int other : used) {
      if (other == axis) continue;
      const LineProbe across(formula, region_, other);
      const arma::mat before = marked;
      for (uword line = 0; line < before.n_rows && marked.n_rows < LineProbe::kMostLandmarks;
           ++line)
        marked = arma::join_cols(
            marked, across.points(before.row(line), across.landmarks(before.row(line))));
    }
    return arma::join_cols(spread, marked.tail_rows(marked.n_rows - 1));
  }

  void probe_shape(const Formula& formula, int axis, bool oblique) {
    const std::vector<Spot>& spots = features_[axis].spots;
    const size_t before = spots.size();
    probe(formula, axis, oblique, kProbeLines);
    double finest = kInfinity;
    for (size_t k = before; k < spots.size(); ++k) finest = std::min(finest, spots[k].size);
    const double lines =
        std::pow(pde_.shape()->design().box.widths().max() / (kSpacingsBetweenLines * finest),
                 pde_.dimension() - 1);
    if (lines > kProbeLines)
      probe(formula, axis, oblique, static_cast<int>(std::min(lines, kMostLines)));
  }

  // Keeps the probes that are in the shape, and returns the runs of them in one material.
  std::vector<Range> keep_inside(const arma::rowvec& through, int axis, arma::vec& places) const {
    if (!is_shaped(axis)) return {{region_.lower[axis], region_.upper[axis]}};
    std::vector<Range> runs;
    std::vector<double> inside;
    Place place = Place::of(through.memptr(), pde_.dimension());
    int current = Shape::kOutside;
    for (const double position : places) {
      place[axis] = position;
      const int before = std::exchange(current, pde_.shape()->material_at(place));
      if (current == Shape::kOutside) continue;
      if (current != before) runs.push_back({position, position});
      runs.back().upper = position;
      inside.push_back(position);
    }
    places = arma::vec(inside);
    return runs;
  }

  void probe(const Formula& formula, int axis, bool oblique, int count) {
    const LineProbe along(formula, region_, axis);
    arma::mat throughs = lines_for(formula, axis, count);
    if (!is_shaped(axis) && throughs.n_rows > 1)
      throughs = throughs.rows(pde_.problem.space.inside(throughs.t())).eval();
    const arma::vec breaks(features_[axis].breaks);
    const double margin = switch_margin(region_, axis);
    std::vector<Line> lines;
    double mass = 0;
    for (uword k = 0; k < throughs.n_rows; ++k) {
      throw_if_interrupted();
      arma::vec places =
          along.probes(throughs.row(k), throughs.n_rows == 1 && probing_ == Probing::kThorough
                                            ? kProbesOnOneLine
                                            : kProbesOnEachLine);
      // A pulse may lie between two probes.
      places = arma::sort(arma::join_cols(places, breaks - 2 * margin, breaks + 2 * margin));
      const std::vector<Range> runs = keep_inside(throughs.row(k), axis, places);
      const arma::vec values = along.at(throughs.row(k), places);
      const arma::uvec finite = arma::find_finite(values);
      lines.push_back({{throughs.row(k), places(finite), values(finite)}, runs});
      if (finite.n_elem > 1)
        mass =
            std::max(mass, arma::as_scalar(arma::trapz(places(finite), arma::abs(values(finite)))));
    }
    arma::vec sizes =
        Program({size_of_terms(formula)})
            .evaluate(region_.from_unit(halton(region_.dimension(), kProbesOnEachLine)).t());
    const double rounding = kFormulaRounding * max_abs(sizes(arma::find_finite(sizes)));
    for (const Line& line : lines)
      cut_into_pieces(along, line, axis, {tolerance_ * mass, rounding, oblique});
    if (pde_.problem.is_periodic(axis))
      check_seam(formula, along, throughs, axis,
                 tolerance_ * mass / region_.width(axis) + rounding);
  }

  void check_seam(const Formula& formula, const LineProbe& along, const arma::mat& throughs,
                  int axis, double allowed) {
    const Program with_slope(
        {formula, region_.width(axis) / kCellsPerPiece * formula.derivative(axis)});
    for (uword k = 0; k < throughs.n_rows; ++k) {
      const arma::mat ends = with_slope.evaluate(
          along.points(throughs.row(k), {region_.lower[axis], region_.upper[axis]}));
      if (!(max_abs(ends.row(0) - ends.row(1)) <= allowed)) features_[axis].smooth_seam = false;
    }
  }

  struct Allowance {
    double mass;  // a piece's misfit times its length
    double rounding;
    bool oblique;
  };

  void want(const Line& line, int axis, double position, double size) {
    if (!is_shaped(axis)) {
      wanted_[axis].emplace_back(position, size);
      return;
    }
    Place place = Place::of(line.through.memptr(), pde_.dimension());
    place[axis] = position;
    features_[axis].spots.push_back({place, size, size});
  }

  void cut_into_pieces(const LineProbe& along, const Line& line, int axis,
                       const Allowance& allowed) {
    const double margin = switch_margin(region_, axis);
    std::deque<std::pair<double, double>> pieces;
    for (const Range& run : line.runs) {
      double start = run.lower;
      for (const double place : features_[axis].breaks) {
        if (place > run.lower && place < run.upper)
          pieces.emplace_back(std::exchange(start, place), place);
      }
      pieces.emplace_back(start, run.upper);
    }
    for (int cuts = 0; !pieces.empty() && cuts < kMostPieces; pieces.pop_front()) {
      const auto [from, to] = pieces.front();
      const double misfit = along.misfit_on(line, from + margin, to - margin);
      if (!(misfit > allowed.rounding && misfit * (to - from) > allowed.mass) ||
          to - from < 1e4 * margin)
        continue;
      if (to - from < kSingularPiece * region_.width(axis) &&
          (allowed.oblique || !along.at(line.through, {from, to}).is_finite()))
        continue;
      const double middle = std::midpoint(from, to);
      pieces.insert(pieces.end(), {{from, middle}, {middle, to}});
      for (const double place : {from, middle, to})
        want(line, axis, place, (to - from) / 2 / kCellsPerPiece);
      ++cuts;
    }
  }

  const FirstOrderSystem& pde_;
  const Box& region_;
  double tolerance_;
  Probing probing_;
  std::vector<Features> features_;
  std::vector<std::vector<std::pair<double, double>>> wanted_;  // places and sizes, by coordinate
};

}  // namespace

std::vector<Features> find_features(const FirstOrderSystem& pde, double tolerance,
                                    Probing probing) {
  return FeatureSearch(pde, tolerance, probing).run();
}

}  // namespace nngp::inline stencil
