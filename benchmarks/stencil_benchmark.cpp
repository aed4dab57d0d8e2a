// The stencil solver on one thread: against the paper's method on Burgers' equation, against itself
// at ten times the points or the measurements, and on each config that the command line names.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "adapt/setup.h"
#include "base/process/blas_threads.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "base/random.h"
#include "config/config.h"
#include "geometry/designs.h"
#include "solve/solve.h"
#include "stencil/solve/fixed_grid_solve.h"

namespace nngp {
namespace {

Experiment example(const std::string& name, const Names& changes = {}) {
  ConfigDocument document = ConfigDocument::read(NNGP_SOURCE_DIR "/configs/" + name + ".json");
  for (const std::string& change : changes) document.override_with(change);
  return document.resolve();
}

double seconds_to_solve(const Experiment& experiment) {
  const Stopwatch clock;
  benchmark::DoNotOptimize(solve(experiment.problem, experiment.settings).rows);
  return clock.seconds();
}

// The kernel solver's run is the paper's, with no second solve for its band.
void burgers_against_the_kernel_solver(benchmark::State& state) {
  const Experiment stencils = example("burgers-accurate");
  const Experiment kernel =
      example("burgers", {"time.error_estimate=false", "points.sampling=lhs"});
  double ours = 0;
  double papers = 0;
  while (state.KeepRunning()) {
    const double seconds = seconds_to_solve(stencils);
    state.SetIterationTime(seconds);
    ours += seconds;
    papers += seconds_to_solve(kernel);
  }
  state.counters["ratio"] = ours / papers;
}

// Some nodes crowd at the walls whatever the spacing, so it takes a few tries.
Plan plan_of(const StencilSetup& setup, double points) {
  Plan plan = setup.plan;
  for (int tries = 0; tries < 4; ++tries)
    plan = plan->scaled(std::pow(plan->points() / points, 1.0 / setup.pde.dimension()));
  return plan;
}

// One solve on fixed points. A steady one counts as one step.
double seconds_per_point_and_step(const StencilSetup& setup, double points,
                                  double tolerance = 1e-6) {
  const FirstOrderSystem& pde = setup.pde;
  const std::unique_ptr<Discretisation> nodes = plan_of(setup, points)->discretise(pde, kFine);
  const Stopwatch clock;
  const FixedGridSolve solved =
      pde.marched()
          ? solve_marched(pde, *nodes, setup.features[pde.time],
                          {tolerance, tolerance, {pde.end_time()}, pde.end_time()}, nullptr)
          : solve_steady_state(pde, *nodes, {tolerance, 0}, nullptr);
  return clock.seconds() / solved.points / std::max(static_cast<double>(solved.counts.steps), 1.0);
}

// A ratio of 1 is a time that is linear in the points.
void at_ten_times_the_points(benchmark::State& state, const char* name) {
  const Experiment experiment = example(name);
  const StencilSetup setup(experiment.problem, 1e-6);
  const auto points = static_cast<double>(state.range(0));
  double small = 0;
  double large = 0;
  while (state.KeepRunning()) {
    small += seconds_per_point_and_step(setup, points);
    large += seconds_per_point_and_step(setup, 10 * points);
  }
  state.counters["ratio"] = large / small;
}

// The same for a march in a plane or in space, at its config's tolerance. At the larger size,
// `threads` is the speed on two threads over that on one.
void large_march(benchmark::State& state, const char* name) {
  const Experiment experiment = example(name);
  const double tolerance = experiment.settings.stencil.tolerance;
  const StencilSetup setup(experiment.problem, tolerance);
  const auto points = static_cast<double>(state.range(0));
  while (state.KeepRunning()) {
    const double small = seconds_per_point_and_step(setup, points, tolerance);
    const double large = seconds_per_point_and_step(setup, 10 * points, tolerance);
    set_thread_count(2);
    state.counters["threads"] = large / seconds_per_point_and_step(setup, 10 * points, tolerance);
    set_thread_count(1);
    state.counters["ratio"] = large / small;
    state.counters["microseconds"] = 1e6 * large;
  }
}

// The truth with noise of 0.01, in the order of time.
double seconds_per_measurement(Experiment experiment, int count) {
  Problem& problem = experiment.problem;
  arma::mat points = problem.region().from_unit(halton(2, count));
  points = points.cols(arma::sort_index(points.row(1)));
  const arma::vec values = problem.exact_of("u").value_or(0).evaluate(points) +
                           0.01 * Random(0, Stream::kNoise).normals(count);
  problem.measured = std::make_shared<std::vector<Measured>>(1, Measured{0, {points, values}});
  return seconds_to_solve(experiment) / count;
}

// A ratio of at most 1 is a time that grows no faster than the measurements.
void at_ten_times_the_measurements(benchmark::State& state) {
  const Experiment experiment = example("unknowns/viscosity");
  const auto count = static_cast<int>(state.range(0));
  while (state.KeepRunning()) {
    state.counters["ratio"] = seconds_per_measurement(experiment, 10 * count) /
                              seconds_per_measurement(experiment, count);
  }
}

// The whole loop on a disc, refined up to this many points, on all cores.
void disc_of_many_points(benchmark::State& state) {
  const auto points = static_cast<double>(state.range(0));
  const Experiment experiment =
      example("shapes/large-disc",
              {fmt::format("solver.max_points={}", points),
               fmt::format("problem.exact=sin({0}*x)*cos({0}*y)", std::sqrt(points) / 8),
               "problem.equation=u_xx + u_yy = exact_xx + exact_yy", "solver.tolerance=1e-5"});
  set_thread_count(available_cores());
  Result result;
  while (state.KeepRunning()) result = solve(experiment.problem, experiment.settings);
  set_thread_count(1);
  state.counters["points"] = result.rows;
  state.counters["error"] = result.overall().rel_l2;
}

void whole_config(benchmark::State& state, const std::string& path) {
  const Experiment experiment = ConfigDocument::read(path).resolve();
  Result result;
  while (state.KeepRunning()) result = solve(experiment.problem, experiment.settings);
  state.counters["points"] = result.rows;
  for (const auto& [name, count] : {std::pair("steps", result.counts.steps),
                                    {"residuals", result.counts.residuals},
                                    {"factorisations", result.counts.factorisations},
                                    {"gmres", result.counts.gmres_iterations}})
    state.counters[name] = static_cast<double>(count);
  state.SetLabel(result.warnings.empty() && result.failure.empty() ? "ok" : "doubtful");
}

BENCHMARK(burgers_against_the_kernel_solver)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond)
    ->Iterations(5);
BENCHMARK_CAPTURE(at_ten_times_the_points, steady, "boundary-layer")
    ->Arg(10'000)
    ->Unit(benchmark::kMillisecond)
    ->Iterations(5);
BENCHMARK_CAPTURE(at_ten_times_the_points, marched, "allen-cahn")
    ->Arg(200)
    ->Arg(2000)
    ->Unit(benchmark::kMillisecond)
    ->Iterations(3);
BENCHMARK_CAPTURE(large_march, heat, "heat2d")
    ->Arg(10'000)
    ->Unit(benchmark::kSecond)
    ->UseRealTime()
    ->Iterations(1);
BENCHMARK_CAPTURE(large_march, burgers, "heavy/burgers2d")
    ->Arg(10'000)
    ->Unit(benchmark::kSecond)
    ->UseRealTime()
    ->Iterations(1);
BENCHMARK_CAPTURE(large_march, torch, "heavy/torch")
    ->Arg(30'000)
    ->Unit(benchmark::kSecond)
    ->UseRealTime()
    ->Iterations(1);
BENCHMARK(disc_of_many_points)
    ->Arg(100'000)
    ->Arg(1'000'000)
    ->Unit(benchmark::kSecond)
    ->UseRealTime()
    ->Iterations(1);
BENCHMARK(at_ten_times_the_measurements)
    ->Arg(10'000)
    ->Arg(100'000)
    ->Unit(benchmark::kMillisecond)
    ->Iterations(1);

}  // namespace
}  // namespace nngp

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  nngp::use_serial_blas();
  nngp::set_thread_count(1);
  for (const std::string& path : nngp::Names(argv + 1, argv + argc))
    benchmark::RegisterBenchmark(path.c_str(), nngp::whole_config, path)
        ->Unit(benchmark::kMillisecond);
  benchmark::RunSpecifiedBenchmarks();
}
