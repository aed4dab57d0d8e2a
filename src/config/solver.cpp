#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "adapt/setup.h"
#include "base/limits.h"
#include "config/reader.h"
#include "solve/choice.h"

namespace nngp::inline config {
namespace {

// Below the first, rounding decides. Above the second, two solves say little of their error.
constexpr double kTightestTolerance = 1e-14;
constexpr double kLoosestTolerance = 0.1;
// A function from measurements is seldom known to three digits, and its spline is not smooth enough
// for six.
constexpr double kUnknownFunctionTolerance = 1e-4;

// Scattered points cost more for each digit than a grid's.
constexpr double kShapeTolerance = 1e-4;

Names kernel_keys_in(const Section& root) {
  Names given;
  for (const std::string& key : kernel_keys()) {
    const Names parts = split(key, '.');
    if (parts.size() == 1 ? root.has(key) : root.peek(parts[0]).contains(parts[1]))
      given.push_back(key);
  }
  return given;
}

// With this many coordinates, time among them, the kernel solver takes seconds. With more it takes
// minutes.
constexpr int kQuickKernelCoordinates = 2;

// A config that asks for a model gets one, or is told why not.
Solver usual_solver(const Section& root, const Problem& problem, Names& notes) {
  if (root.has("model") || needs_kernel(problem)) return Solver::kKernel;
  if (needs_stencils(problem)) return Solver::kStencil;
  const bool lagged = problem.u().equation.uses(problem.slots.previous()) ||
                      std::ranges::any_of(problem.boundary, [&](const FaceCondition& condition) {
                        return condition.residual.value_or(0).uses(problem.slots.previous());
                      });
  if (lagged || !kernel_keys_in(root).empty()) return Solver::kKernel;
  // So does one that asks for a tolerance, or has a shape.
  const bool asks =
      root.peek("solver").contains("tolerance") || root.peek("solver").contains("max_points");
  if (asks || problem.space.shape || problem.region().dimension() > kQuickKernelCoordinates)
    return Solver::kStencil;
  const std::optional<std::string> refusal = stencil_refusal(problem, default_max_points(problem));
  if (!refusal) return Solver::kStencil;
  notes.push_back(
      "the kernel solver takes this problem, and is less accurate, because the stencil solver "
      "refuses it: " +
      *refusal);
  return Solver::kKernel;
}

void read_time_limit(Section& section, Settings& settings) {
  if (section.has("max_seconds"))
    settings.max_seconds = section.positive("max_seconds", std::nullopt);
}

}  // namespace

Names kernel_keys() {
  return {"model",
          "training",
          "time.step",
          "time.scheme",
          "time.error_estimate",
          "time.retrain_every",
          "time.retrain_evaluations",
          "time.restart",
          "points.interior",
          "points.boundary",
          "points.initial",
          "points.sampling",
          "points.refinements",
          "points.space_time"};
}

Json read_solver(const Section& root, ConfigContext& context) {
  Section section = root.section("solver", {"method", "tolerance", "max_points", "max_seconds"});
  const Problem& problem = context.experiment.problem;
  Settings& settings = context.experiment.settings;
  read_time_limit(section, settings);
  if (problem.type != ProblemType::kPde) return section.finish(context.problem_kind());
  const std::string method = section.word("method", {"kernel", "stencil", "auto"}, "auto");
  const bool stencils =
      method == "auto" ? usual_solver(root, problem, context.experiment.notes) == Solver::kStencil
                       : method == "stencil";
  settings.solver = stencils ? Solver::kStencil : Solver::kKernel;
  section.record("method", stencils ? "stencil" : "kernel");
  if (stencils && root.peek("model").is_object() &&
      root.peek("model").value("type", Json()) == "network")
    section.fail("method", "a network is no stencil solver; remove this, or model.type");
  require_suitable_solver(problem, settings.solver);

  // Each solver lets the other's keys be, so that one sweep can hold both.
  Names unused = stencils ? kernel_keys_in(root) : Names{};
  StencilSettings& stencil = settings.stencil;
  if (std::ranges::any_of(problem.unknowns, &Parameter::is_function))
    stencil.tolerance = kUnknownFunctionTolerance;
  if (problem.space.shape) stencil.tolerance = kShapeTolerance;
  if (stencils || section.has("tolerance"))
    stencil.tolerance =
        section.number("tolerance", stencil.tolerance, kTightestTolerance, kLoosestTolerance);
  if (stencils || section.has("max_points"))
    stencil.max_points = section.integer("max_points", stencils ? default_max_points(problem) : 1,
                                         1, limits::kPoints);
  for (const char* key : {"tolerance", "max_points"}) {
    if (!stencils && section.has(key)) unused.push_back(section.path(key));
  }
  if (!unused.empty()) {
    context.experiment.notes.push_back(
        fmt::format("{} {} no effect unless solver.method is {}", join(unused),
                    unused.size() == 1 ? "has" : "have", stencils ? "kernel" : "stencil"));
  }
  return section.finish(context.problem_kind());
}

}  // namespace nngp::inline config
