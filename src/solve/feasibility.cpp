#include "solve/feasibility.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/limits.h"
#include "collocation/verification.h"
#include "fit/kernel_screening.h"
#include "fit/regression.h"
#include "geometry/designs.h"
#include "problem/placement.h"
#include "problem/well_posed.h"

namespace nngp {
namespace {

constexpr int kMostExactRows = 4000;
constexpr int kDefaultInducing = 600;
constexpr double kProgramBytes = 30e6;
// For a number: itself in a few copies, and its text in a growing buffer.
constexpr double kBytesPerCell = 80;

double matrix_bytes(double rows) { return 8 * rows * rows; }

double design_size(int dimension, int count, Sampling sampling) {
  return sampling == Sampling::kGrid ? std::pow(grid_side(dimension, count), dimension) : count;
}

void require_known_hyperparameters(const Problem& problem, const Settings& settings) {
  Names valid;
  const bool pde = problem.type == ProblemType::kPde;
  for (const std::string& block :
       pde ? Names{"boundary", "equation", "initial", "measurements"} : Names{"data"}) {
    if (!settings.gp.noise_std) valid.push_back("noise_variance_" + block);
  }
  const KernelSpec& given = settings.gp.kernel;
  for (const KernelSpec& kernel :
       settings.chooses_kernel() ? candidate_kernels(given, 0) : std::vector{given}) {
    for (const Hyperparameter& parameter :
         make_kernel(kernel, problem.space.dimension())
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
  if (settings.network) {
    if (order < 2 || settings.network->activation != "relu") return;
    throw InputError(
        "model.activation: relu has no second derivative, and this problem needs one; use tanh or "
        "erf");
  }
  if (!settings.chooses_kernel()) {
    require_operator_order(settings.gp.kernel, order);
  } else if (problem.marching()) {
    throw InputError(
        "model.kernel: auto does not apply to marching; name one of {}, or compare them with nngp "
        "sweep",
        join(kernel_names(order)));
  }
  require_known_hyperparameters(problem, settings);
}

double count_test_points(const Problem& problem, const PointSettings& points, int rows) {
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

int pde_rows(const Problem& problem, const PointSettings& points) {
  const int dimension = problem.space.dimension();
  // A face's grid has two points per axis at least.
  limits::require_memory(
      kBytesPerCell * dimension *
          (points.boundary + points.initial + count_of(problem.boundary) * std::pow(2, dimension)),
      "the boundary points", "lower points.boundary");
  double rows = design_size(dimension, points.interior, points.sampling);
  const std::vector<Matrix> sets = boundary_points(problem, points.boundary, points.initial);
  for (size_t index = 0; index < sets.size(); ++index) {
    const FaceCondition& condition = problem.boundary[index];
    const int axis = condition.face.axis;
    rows += sets[index].cols() * (condition.periodic() && problem.uses({axis, axis}) ? 2 : 1);
  }
  if (problem.marching()) return static_cast<int>(rows);
  if (problem.initial)
    rows += face_points(problem.space.box, {problem.time_axis(), false}, points.initial).cols();
  return static_cast<int>(rows) + problem.samples.size();
}

double network_bytes(const Problem& problem, const Settings& settings, const NetworkShape& shape) {
  const double weights =
      (shape.width + 1.0) * shape.width * shape.depth + problem.space.dimension() * shape.width;
  return 8 * weights * (250 + settings.training.starts);  // L-BFGS-B keeps a hundred vectors
}

// The least that the matrices need. More starts run at once only if there is room for them.
double gp_bytes(const Problem& problem, const Settings& settings, int rows) {
  if (settings.inducing > 0) return 24 * matrix_bytes(std::min(settings.inducing, rows));
  if (problem.type != ProblemType::kPde) return 2 * matrix_bytes(rows);
  if (!problem.marching())
    return 4 * matrix_bytes(kFinerPoints * std::ldexp(rows, settings.points.refinements));
  // Each of the two marches keeps a factor for each level and reported time.
  return 2 * (count_of(settings.time.report) + 10) *
         matrix_bytes(std::max(rows, settings.points.initial));
}

}  // namespace

int training_rows(const Problem& problem, const PointSettings& points) {
  const double count = problem.type == ProblemType::kData
                           ? problem.samples.size()
                           : design_size(problem.space.dimension(), points.train, points.sampling);
  if (count > limits::kPoints)
    throw InputError("points.sampling: a grid in this many dimensions is too large; use halton");
  return static_cast<int>(count) - held_out_count(static_cast<int>(count), points.holdout);
}

int default_inducing(int rows) {
  return rows <= kMostExactRows && 4 * matrix_bytes(rows) <= limits::memory_bytes()
             ? 0
             : kDefaultInducing;
}

ProblemSize check_solvable(const Problem& problem, const Settings& settings) {
  const bool pde = problem.type == ProblemType::kPde;
  if (pde) require_well_posed(problem);
  require_suitable_model(problem, settings);
  const PointSettings& points = settings.points;
  ProblemSize size;
  size.rows = pde ? pde_rows(problem, points) : training_rows(problem, points);
  if (size.rows == 0) throw InputError("points.holdout leaves no row to train on; lower it");
  size.test_points = count_test_points(problem, points, size.rows);
  double reports = 1;
  if (problem.end_time) {
    size.steps = static_cast<int>(std::ceil(*problem.end_time / settings.time.step - 1e-6));
    reports = count_of(settings.time.report);
    size.bytes = 32 * size.test_points * size.steps;
    if (settings.network) size.rows = points.space_time;
  }
  const int dimension = problem.space.dimension();
  size.bytes +=
      kProgramBytes + kBytesPerCell * reports *
                          ((dimension + 7) * size.test_points + (dimension + 2.0) * size.rows);
  limits::require_memory(size.bytes, "the results",
                         "use fewer test points, steps or reported times");
  size.bytes += settings.network ? network_bytes(problem, settings, *settings.network)
                                 : gp_bytes(problem, settings, size.rows);
  const char* cure = pde ? "use fewer points, refinements or reported times"
                         : "set model.inducing to a few hundred";
  limits::require_memory(size.bytes, fmt::format("a model of {} observations", size.rows),
                         settings.network ? "lower model.width" : cure);
  return size;
}

}  // namespace nngp
