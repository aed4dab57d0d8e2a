#include "solve/feasibility.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/limits.h"
#include "collocation/size.h"
#include "fit/size.h"
#include "gp/kernel_choice.h"
#include "problem/placement.h"
#include "problem/well_posed.h"

namespace nngp::inline solving {
namespace {

// Its code, its libraries, and what BLAS touches of its buffers.
constexpr double kProgramBytes = 30e6;

void require_known_hyperparameters(const Problem& problem, const Settings& settings) {
  Names valid;
  const bool pde = problem.type == ProblemType::kPde;
  for (const Role role :
       pde ? std::vector{Role::kBoundary, Role::kEquation, Role::kInitial, Role::kMeasurements}
           : std::vector{Role::kData}) {
    if (!settings.gp.noise_std) valid.push_back(noise_name(role));
  }
  const KernelSpec& given = settings.gp.kernel;
  for (const KernelTrial& candidate :
       settings.choose_kernel ? candidate_kernels(given, 0) : std::vector<KernelTrial>{{given}}) {
    for (const Hyperparameter& parameter :
         make_kernel(candidate.kernel, problem.space.dimension())
             ->hyperparameters(problem.space.box, problem.space.axes)) {
      if (index_of(valid, parameter.name) < 0) valid.push_back(parameter.name);
    }
  }
  for (const auto& [name, value] : settings.gp.hyperparameters) {
    if (index_of(valid, name) >= 0) continue;
    throw InputError("model.hyperparameters: this model has no '{}'; {}", excerpt(name),
                     suggest_name(name, valid));
  }
}

void require_suitable_model(const Problem& problem, const Settings& settings) {
  const int order = problem.type == ProblemType::kPde ? problem.order() : 0;
  if (problem.type == ProblemType::kPde && problem.samples.size() == 0 &&
      has_free_level(problem, 0)) {
    throw InputError(
        "problem.boundary: only derivatives of {0} are given, so any constant could be added to "
        "the solution; give {0} itself on a face or in problem.measurements, or set solver.method "
        "to stencil for zero mean",
        problem.u().name);
  }
  if (settings.network) {
    if (order < 2 || settings.network->activation != "relu") return;
    throw InputError(
        "model.activation: relu has no second derivative, and this problem needs one; use tanh or "
        "erf");
  }
  if (!settings.choose_kernel) {
    require_operator_order(settings.gp.kernel,
                           problem.type == ProblemType::kPde ? std::max(order, 1) : 0);
  } else if (problem.marching()) {
    throw InputError(
        "model.kernel: auto does not apply to marching; name one of {}, or compare them with nngp "
        "sweep",
        join(kernel_names(order)));
  }
  require_known_hyperparameters(problem, settings);
}

double count_test_points(const Problem& problem, const PointSettings& points, int rows) {
  if (problem.space.dimension() == 0) return 1;
  if (points.test_table) return points.test_table->size();
  if (points.holdout > 0) return std::round(rows * points.holdout / (1 - points.holdout));
  if (points.test_per_axis == 0)
    return problem.type == ProblemType::kData ? rows : kHaltonTestPoints;
  const double count = std::pow(points.test_per_axis, problem.space.dimension());
  if (count <= limits::kPoints) return count;
  throw InputError(
      "points.test: {} points per axis make {:.3g}, and the limit is {}; lower it, or give a table "
      "of points",
      points.test_per_axis, count, limits::kPoints);
}

double network_bytes(const Problem& problem, const Settings& settings, const NetworkShape& shape) {
  const double weights =
      (shape.width + 1.0) * shape.width * shape.depth + problem.space.dimension() * shape.width;
  return 8 * weights * (250 + settings.training.starts);  // L-BFGS-B keeps a hundred vectors
}

double model_bytes(const Problem& problem, const Settings& settings, int rows) {
  if (settings.solver == Solver::kStencil) return rows * bytes_per_point(problem);
  if (settings.network) return network_bytes(problem, settings, *settings.network);
  return problem.type == ProblemType::kPde ? collocation_bytes(problem, settings, rows)
                                           : fit_bytes(rows, settings);
}

}  // namespace

ProblemSize check_solvable(const Problem& problem, const Settings& settings) {
  const bool pde = problem.type == ProblemType::kPde;
  if (pde) require_well_posed(problem);
  const bool stencils = settings.solver == Solver::kStencil;
  if (!stencils) require_suitable_model(problem, settings);

  const PointSettings& points = settings.points;
  ProblemSize size;
  if (stencils) {
    size.setup = std::make_shared<StencilSetup>(problem, settings.stencil.tolerance);
    size.setup->require_solvable(settings.stencil.max_points);
  }
  size.rows = stencils ? static_cast<int>(size.setup->plan->points())
              : pde    ? collocation_rows(problem, points)
                       : training_rows(problem, points);
  if (size.rows == 0) throw InputError("points.holdout leaves no row to train on; lower it");
  size.test_points = count_test_points(problem, points, size.rows);
  const double reports =
      count_of(problem.quantities()) * (problem.marching() ? count_of(settings.time.report) : 1);
  if (problem.end_time && !stencils) {
    size.steps = static_cast<int>(std::ceil(*problem.end_time / settings.time.step - 1e-6));
    size.bytes = 32 * size.test_points * size.steps;
    if (settings.network) size.rows = points.space_time;
  }
  const int dimension = problem.space.dimension();
  size.bytes +=
      kProgramBytes + limits::kBytesPerCell * reports *
                          ((dimension + 7) * size.test_points + (dimension + 2.0) * size.rows);
  limits::require_memory(size.bytes, "the results",
                         "use fewer test points, steps or reported times");
  size.bytes += model_bytes(problem, settings, size.rows);
  if (stencils)
    limits::require_memory(size.bytes, fmt::format("a first grid of {} points", size.rows),
                           "raise solver.tolerance, or smooth the formulas");
  const char* cure = pde ? "use fewer points, refinements or reported times"
                         : "set model.inducing to a few hundred";
  limits::require_memory(size.bytes, fmt::format("a model of {} observations", size.rows),
                         settings.network ? "lower model.width" : cure);
  return size;
}

}  // namespace nngp::inline solving
