#include "problem/switches.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <optional>
#include <string>

#include "base/error.h"
#include "base/limits.h"
#include "formula/branches.h"
#include "formula/primitives.h"
#include "formula/program.h"
#include "formula/unknown_parts.h"
#include "geometry/designs.h"
#include "geometry/shape/shape.h"

namespace nngp::inline problem {
namespace {

// Samples along a line. Narrower pulses are found from the turning points of their tests.
constexpr int kSwitchSamples = 4096;
// A test of several coordinates is followed along this many lines for each axis.
constexpr int kSwitchLines = 32;
// A few hundred roundings of a coordinate, and far below any tolerance.
constexpr double kMarginShare = 2e-14;
// A smaller difference across a switch, as a share of the values, is the slope times the margin.
constexpr double kLeastJump = 1e-8;

// What is constant between the switches of a part, and the formula whose sign that is.
struct Branch {
  Formula side;
  Formula test;
};

std::optional<Branch> branch_of(const Formula& part) {
  if (is_call_of(part, {"floor", "ceil"})) return Branch{part, part.node().arguments[0]};
  const std::optional<Formula> test = switch_of(part);
  if (!test) return std::nullopt;
  return Branch{call("<", {*test, 0}), *test};
}

// The places along one line, between neighbouring samples, where `side` changes.
std::vector<double> changes_along(const Program& side, const arma::vec& through, int axis,
                                  const arma::vec& samples) {
  const auto at = [&](const arma::vec& places) {
    arma::mat points = arma::repmat(through.t(), places.n_elem, 1);
    points.col(axis) = places;
    arma::vec sides = side.evaluate(points);
    sides.replace(kNan, kInfinity);
    return sides;
  };
  const arma::vec sides = at(samples);
  const double resolution = arma::datum::eps * max_abs(samples);
  std::vector<double> found;
  for (uword k = 1; k < samples.n_elem && count_of(found) <= limits::kSwitches; ++k) {
    double low = samples[k - 1];
    for (double current = sides[k - 1];
         current != sides[k] && count_of(found) <= limits::kSwitches;) {
      double high = samples[k];
      while (high - low > resolution) {
        const double middle = std::midpoint(low, high);
        (at({middle})[0] == current ? low : high) = middle;
      }
      found.push_back(low = high);
      current = at({high})[0];
    }
  }
  if (count_of(found) <= limits::kSwitches) return found;
  throw InputError(
      "a formula switches more than {} times along one coordinate; smooth it, or shorten the "
      "domain",
      limits::kSwitches);
}

class SwitchSearch {
 public:
  SwitchSearch(const Box& region, double tolerance) : region_(region), tolerance_(tolerance) {
    found_.places.resize(region.dimension());
  }

  // Inner parts come first, so that the samples for a test include the kinks within it.
  Switches run(const Formula& formula) {
    for (const Formula& part : formula.parts()) {
      if (const auto& table = part.node().table; table && !table->spline && !table->computed)
        add_knots(part.node());
      const std::optional<Branch> branch = branch_of(part);
      if (!branch) continue;
      const std::vector<int> used = branch->test.slots();
      if (used.empty() || used.back() >= region_.dimension()) continue;
      for (const int axis : used) scan(*branch, axis, used.size() == 1 ? 1 : kSwitchLines);
    }
    for (int axis = 0; axis < region_.dimension(); ++axis)
      tidy_places(found_.places[axis], region_, axis);
    return found_;
  }

 private:
  void add_knots(const Formula::Node& node) {
    for (size_t k = 0; k < node.arguments.size(); ++k) {
      const int axis = node.arguments[k].node().slot;
      if (axis < 0) continue;
      const arma::vec sizes = node.table->kink_sizes(static_cast<int>(k));
      for (uword knot = 0; knot < sizes.n_elem; ++knot) {
        if (sizes[knot] >= tolerance_) found_.places[axis].push_back(node.table->knots[k][knot]);
      }
    }
  }

  // A switch across the axis is at the same place on several lines.
  void scan(const Branch& branch, int axis, int lines) {
    const Program side({branch.side});
    const Program turn({call("<", {branch.test.derivative(axis), 0})});
    const arma::mat through = region_.from_unit(scrambled_halton(region_.dimension(), lines));
    tidy_places(found_.places[axis], region_, axis);
    const arma::vec even =
        arma::sort(arma::join_cols(arma::linspace(region_.lower[axis], region_.upper[axis],
                                                  lines == 1 ? kSwitchSamples : kSwitchSamples / 8),
                                   arma::vec(found_.places[axis])));
    std::multimap<double, uword> crossings;
    for (uword line = 0; line < through.n_cols; ++line) {
      const arma::vec samples = arma::sort(
          arma::join_cols(even, arma::vec(changes_along(turn, through.col(line), axis, even))));
      for (const double place : changes_along(side, through.col(line), axis, samples))
        crossings.emplace(place, line);
    }
    const double margin = switch_margin(region_, axis);
    for (const auto& [place, line] : crossings) {
      const auto near = std::distance(crossings.lower_bound(place - margin / 2),
                                      crossings.upper_bound(place + margin / 2));
      if (lines == 1 || near > 1) {
        found_.places[axis].push_back(place);
      } else if (found_.oblique_before.n_cols < kSwitchSamples) {
        arma::vec point = through.col(line);
        point[axis] = place - margin;
        found_.oblique_before = arma::join_rows(found_.oblique_before, point);
        point[axis] = place + margin;
        found_.oblique_after = arma::join_rows(found_.oblique_after, point);
      }
    }
  }

  const Box& region_;
  double tolerance_;
  Switches found_;
};

bool differs(const Formula& formula, const arma::mat& before, const arma::mat& after) {
  if (before.empty()) return false;
  const arma::vec a = formula.evaluate(before);
  const arma::vec b = formula.evaluate(after);
  return arma::any(arma::abs(a - b) > kLeastJump * std::max(max_abs(a), max_abs(b)));
}

struct Jumps {
  bool across = false;  // the axis that was asked about
  bool oblique = false;

  [[nodiscard]] bool any() const { return across || oblique; }
};

Jumps jumps_of(const Formula& stated, const Box& region, int axis) {
  const Formula formula = with_arbitrary_fields(stated, region.dimension());
  const Switches switches = find_switches(formula, region);
  Jumps jumps{false, differs(formula, switches.oblique_before, switches.oblique_after)};
  arma::mat before = region.from_unit(
      scrambled_halton(region.dimension(), region.dimension() > 1 ? kSwitchSamples / 8 : 1));
  arma::mat after = before;
  for (const double place : switches.places[axis]) {
    before.row(axis).fill(place - switch_margin(region, axis));
    after.row(axis).fill(place + switch_margin(region, axis));
    jumps.across = jumps.across || differs(formula, before, after);
  }
  return jumps;
}

// A region, or a step that the shape is cut along.
bool is_between_materials(const Problem& problem, const Formula& part) {
  if (part.node().table) return static_cast<bool>(part.node().table->computed);
  return (is_comparison(part) || is_call_of(part, {"sign"})) && problem.space.shape &&
         problem.space.shape->has(Figure::Use::kCut) &&
         reads_only_place(part, problem.space.shaped());
}

// The jumps that a shape's materials do not account for. They all count as oblique, since its
// stencils are not split at them.
Jumps jumps_in(const Problem& problem, const Formula& formula, int axis) {
  if (!problem.space.shape) return jumps_of(formula, problem.region(), axis);
  bool has_region = false;
  bool has_cut = false;
  const Formula rest = formula.substitute([&](const Formula& part) -> std::optional<Formula> {
    if (!is_between_materials(problem, part)) return std::nullopt;
    (part.node().table ? has_region : has_cut) = true;
    return 1;
  });
  const bool between = has_region || (has_cut && jumps_of(formula, problem.region(), axis).any());
  return {between, axis < problem.space.shaped() && jumps_of(rest, problem.region(), axis).any()};
}

// Each d(...) in the formula, and those within them.
void check_fluxes(const Problem& problem, const Formula& formula, const std::string& key,
                  CoefficientJumps& result) {
  for (const int slot : formula.slots()) {
    const Divergence* divergence = problem.slots.divergence_at(slot);
    if (divergence == nullptr) continue;
    const Jumps jumps = jumps_in(problem, divergence->flux, divergence->axis);
    if (jumps.oblique) {
      throw InputError(
          "{}: a coefficient inside d(...) jumps along a line that is curved, slanted or moving, "
          "and only a fixed jump across an axis, or round a region, keeps its flux; give it as one "
          "of problem.regions, or smooth it, as with tanh",
          key);
    }
    if (jumps_with_fields(divergence->flux, problem.slots.coordinates())) {
      result.warnings.push_back(warn::flux_lost(key));
    }
    result.in_flux = result.in_flux || jumps.across;
    check_fluxes(problem, divergence->flux, key, result);
  }
}

}  // namespace

double switch_margin(const Box& region, int axis) {
  return std::max(kMarginShare * region.width(axis),
                  8 * arma::datum::eps * std::max(-region.lower[axis], region.upper[axis]));
}

void tidy_places(std::vector<double>& places, const Box& region, int axis) {
  const double least = kNarrowestSegment * switch_margin(region, axis);
  std::erase_if(places, [&](double place) {
    return !(place > region.lower[axis] + least && place < region.upper[axis] - least);
  });
  std::ranges::sort(places);
  places.erase(
      std::unique(places.begin(), places.end(), [&](double a, double b) { return b - a < least; }),
      places.end());
}

Switches find_switches(const Formula& formula, const Box& region, double tolerance) {
  return SwitchSearch(region, tolerance).run(formula);
}

bool jumps_with_fields(const Formula& formula, int coordinates) {
  return std::ranges::any_of(formula.parts(), [&](const Formula& part) {
    return is_step(part) && !part.slots().empty() && part.slots().back() >= coordinates;
  });
}

bool jumps_with_unknowns(const Formula& formula) {
  return std::ranges::any_of(formula.parts(), [&](const Formula& part) {
    return is_step(part) && !unknown_parts(part).empty();
  });
}

Formula with_arbitrary_fields(const Formula& formula, int coordinates) {
  return formula.substitute([&](const Formula& part) {
    const int slot = part.node().slot;
    return slot < coordinates
               ? std::nullopt
               : std::optional<Formula>(0.3 + 0.4 * std::fmod(slot * std::numbers::phi, 1));
  });
}

CoefficientJumps find_coefficient_jumps(const Problem& problem) {
  CoefficientJumps result;
  for (int field = 0; field < count_of(problem.fields); ++field) {
    const Formula& stated = problem.fields[field].stated;
    check_fluxes(problem, stated, problem.equation_key(field), result);
    for (const FieldDerivative& unknown : problem.slots.derivatives_in(stated)) {
      const int axis = unknown.axes.empty() ? 0 : unknown.axes[0];
      if (unknown.order() != 2 || unknown.order_along(axis) != 2 || axis == problem.time_axis())
        continue;
      if (!jumps_in(problem, stated.derivative(problem.slots.of(unknown)), axis).any()) continue;
      result.warnings.push_back(warn::coefficient_jump(
          problem.equation_key(field), problem.name_of(unknown),
          problem.name_of({unknown.field, {axis}}), problem.coordinate_name(axis)));
    }
  }
  return result;
}

}  // namespace nngp::inline problem
