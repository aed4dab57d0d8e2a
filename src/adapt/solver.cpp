#include "adapt/solver.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "base/error.h"
#include "geometry/designs.h"
#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline adapt {
namespace {

// A trajectory is drawn through this many times for each step, which shows every swing.
constexpr int kCurvePointsPerStep = 4;
constexpr int kLeastCurvePoints = 401;
constexpr int kMostCurvePoints = 20'001;
// Across the map of a march: about one for each two pixels.
constexpr int kEvolutionPlaces = 201;

// The model of a system of ODEs has time as its input.
void predict_odes(const Problem& problem, const Refined& refined, Result& result) {
  result.model.space = {{"t"}, refined.fine.trajectory->grid.bounds()};
  const auto with_truth = [&](Prediction prediction) {
    if (const std::optional<Formula>& exact = problem.exact_of(prediction.quantity))
      prediction.exact = exact->evaluate(prediction.points);
    return prediction;
  };
  for (const double time : refined.report) {
    for (const Slice& slice : result.model.slices) {
      Prediction prediction = make_prediction(slice, arma::vec{time});
      prediction.time = time;
      prediction.points.set_size(0, 1);
      add_truth(problem, {}, prediction);
      result.predictions.push_back(std::move(prediction));
    }
  }
  const arma::mat times = result.model.space.box.from_unit(
      even_grid(1, std::clamp(kCurvePointsPerStep * static_cast<int>(refined.fine.counts.steps),
                              kLeastCurvePoints, kMostCurvePoints)));
  for (const Slice& slice : result.model.slices)
    result.curve.push_back(with_truth(make_prediction(slice, times)));
}

void trace_evolution(const FirstOrderSystem& pde, const FixedGridSolve& fine, Result& result) {
  const arma::mat places = pde.problem.space.box.from_unit(even_grid(1, kEvolutionPlaces));
  if (fine.evolution.empty()) return;
  const Grid& grid = fine.evolution[0].values->grid;
  const SparseRows weights = grid.axes[0].derivative(places.t(), 0, grid.degree + 1);
  for (const FixedGridSolve::Snapshot& snapshot : fine.evolution) {
    for (int field = 0; field < count_of(pde.problem.fields); ++field) {
      result.evolution.push_back(
          {snapshot.time,
           places,
           apply_along(weights, snapshot.values->values.col(field), 1, grid.size()),
           {},
           {},
           {},
           false,
           result.model.slices[field].quantity});
    }
  }
}

// The nodes of the answer, at its last time.
ObservationRecord nodes_of(const FirstOrderSystem& pde, const FixedGridSolve& fine) {
  Grid grid = (fine.trajectory ? fine.trajectory : fine.snapshots.back().values)->grid;
  const double time = fine.trajectory ? grid.axes.back().upper : fine.snapshots.back().time;
  grid.axes.resize(pde.dimension() - grid.scattered());
  const arma::mat points = pde.coordinates_at(grid.points(), time).t();
  Rows rows{points.head_rows(pde.problem.space.dimension())};
  return {time,
          {{Role::kEquation, std::move(rows), arma::vec(grid.size(), arma::fill::value(kNan))}}};
}

Names notes_on_levels(const FirstOrderSystem& pde) {
  Names notes;
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    const auto pins_it = [&](const FirstOrderSystem::Condition& pin) {
      return pde.principal_field(pin.residual) == field;
    };
    if (!pde.fields[field].free || std::ranges::any_of(pde.pins, pins_it)) continue;
    notes.push_back(fmt::format(
        R"(any constant could be added to {0}, so it is given zero mean; to choose another, add a condition with "at")",
        pde.problem.fields[field].name));
  }
  return notes;
}

std::string note_on_singular_places(const FirstOrderSystem& pde, const Names& quantities) {
  constexpr int kMostNamed = 4;
  Names places;
  for (const Box& centre : pde.singular.centres) {
    if (count_of(places) == kMostNamed) break;
    places.push_back(fmt::format("{}({})", max_abs(centre.widths()) > 0 ? "the edge through " : "",
                                 pde.describe_place(centre.lower + centre.widths() / 2)));
  }
  if (const int more = count_of(pde.singular.centres) - kMostNamed; more > 0)
    places.push_back(fmt::format("{} more", more));
  return fmt::format(
      "a flow is singular where its conditions clash and at a re-entrant corner, so for {} the "
      "tolerance leaves out what lies within {:.2g} of {}; the band is wide there",
      fmt::join(quantities, ", "), pde.singular.radius, fmt::join(places, ", "));
}

}  // namespace

Result solve_by_stencils(const StencilSetup& setup, const Settings& settings) {
  const Problem& problem = setup.pde.problem;
  const arma::mat points = test_points(problem, settings.points);
  return result_of(setup.pde, settings, points,
                   refine_to_tolerance(
                       setup, settings.stencil,
                       problem.marching() ? settings.time.report : std::vector<double>{}, points));
}

Result result_of(const FirstOrderSystem& pde, const Settings& settings, const arma::mat& points,
                 const Refined& refined) {
  const Problem& problem = pde.problem;
  Result result;
  result.counts = refined.counts;
  result.model.slices = refined.comparison.slices;
  if (problem.space.dimension() == 0) {
    predict_odes(problem, refined, result);
  } else {
    for (const Slice& slice : result.model.slices)
      result.predictions.push_back(predict_at(problem, settings.points, slice, points));
    if (problem.space.dimension() == 1) trace_evolution(pde, refined.fine, result);
  }
  for (const Prediction& prediction : result.predictions) {
    const arma::uvec faulty = arma::find_nonfinite(prediction.mean + prediction.std);
    if (!faulty.empty() &&
        index_of(problem.quantities(), prediction.quantity) >= count_of(problem.fields)) {
      throw InputError("problem.outputs.{} is not finite at {}; change it, or the test points",
                       prediction.quantity,
                       problem.describe_point(prediction.points.col(faulty[0]), prediction.time));
    }
    result.scores.push_back(score(prediction));
  }
  result.totals = refined.comparison.totals;
  result.events = refined.comparison.events;
  for (const TotalEstimate& total : result.totals) {
    if (!std::isfinite(total.mean + total.std))
      throw InputError("problem.totals.{} is not finite{}; change it",
                       problem.scalar_names()[total.index],
                       pde.marched() ? fmt::format(" at t = {:g}", total.time) : "");
  }
  result.observations.push_back(nodes_of(pde, refined.fine));
  result.rows = refined.fine.points;
  result.estimated_error = refined.comparison.error;
  result.notes = notes_on_levels(pde);
  if (!refined.comparison.singular.empty())
    result.notes.push_back(note_on_singular_places(pde, refined.comparison.singular));
  if (refined.shortfall) result.warnings.push_back(*refined.shortfall);
  std::ranges::copy(refined.doubts, std::back_inserter(result.warnings));
  if (!pde.marched() && !pde.is_linear() && max_abs(refined.fine.peaks) == 0)
    result.notes.emplace_back(
        "this solution is zero everywhere. The equations are nonlinear, so they may have others; "
        "to look for one, give a problem.guess");
  result.failure = refined.failure;
  return result;
}

}  // namespace nngp::inline adapt
