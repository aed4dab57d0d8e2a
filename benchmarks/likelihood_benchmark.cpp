// One likelihood with its gradient, against LAPACK's potrf and potri at the same size. The two take
// turns on one thread, so the ratio does not depend on the machine's load.
#include <benchmark/benchmark.h>

#include <cmath>
#include <numbers>

#include "base/process/blas_threads.h"
#include "base/process/progress.h"
#include "formula/special.h"
#include "geometry/designs.h"
#include "gp/search_space.h"
#include "kernel/covariance.h"

namespace nngp {
namespace {

Dataset hartmann(const KernelSpec& kernel, int count) {
  const arma::mat points = halton(3, count);
  const Formula function =
      hartmann3({Formula::variable(0), Formula::variable(1), Formula::variable(2)});
  GpOptions options;
  options.kernel = kernel;
  return make_dataset({{Role::kData, {points}, function.evaluate(points)}},
                      {{"x", "y", "z"}, {{0, 0, 0}, {1, 1, 1}}}, options);
}

// u + Δt μ u_x - Δt ν u_xx = μ at t = 0.5, with both ends held.
Dataset burgers_step(const KernelSpec& kernel, int count) {
  constexpr double kStep = 0.01;
  constexpr double kViscosity = 0.01 / std::numbers::pi;
  const Box line{{-1}, {1}};
  const arma::mat points = line.from_unit(halton(1, count - 2));
  arma::vec before = points.t();
  before.transform([](double x) { return burgers_sine(x, 0.5, kViscosity); });
  const arma::rowvec ones(points.n_cols, arma::fill::ones);
  const Block equation{
      Role::kEquation,
      {points, arma::join_cols(ones, kStep * before.t(), -kStep * kViscosity * ones)},
      before};
  GpOptions options;
  options.kernel = kernel;
  return make_dataset({{Role::kBoundary, {arma::rowvec{-1, 1}}, {0, 0}}, equation}, {{"x"}, line},
                      options);
}

void against_lapack(benchmark::State& state, Dataset (*make)(const KernelSpec&, int),
                    const KernelSpec& kernel) {
  use_serial_blas();
  char lower = 'L';
  int size = static_cast<int>(state.range(0));
  const Dataset data = make(kernel, size);
  const arma::vec theta = SearchSpace(data).default_theta();
  arma::mat gram;
  fill_gram(*data.kernel, theta, data.rows, 1e-6, gram);
  arma::mat work;
  Likelihood likelihood(data);
  arma::vec gradient(theta.size());
  likelihood.evaluate(theta, Amplitude::kBest, &gradient);  // allocates its matrix
  double ours = 0;
  double floor = 0;
  while (state.KeepRunning()) {
    const Stopwatch evaluation;
    benchmark::DoNotOptimize(likelihood.evaluate(theta, Amplitude::kBest, &gradient));
    const double seconds = evaluation.seconds();
    state.SetIterationTime(seconds);
    ours += seconds;

    work = gram;
    int info = 0;
    const Stopwatch inversion;
    arma::lapack::potrf(&lower, &size, work.memptr(), &size, &info);
    if (info == 0) arma::lapack::potri(&lower, &size, work.memptr(), &size, &info);
    floor += inversion.seconds();
    if (info != 0) state.SkipWithError("LAPACK failed");
  }
  state.counters["lapack_ms"] = 1e3 * floor / static_cast<double>(state.iterations());
  state.counters["ratio"] = ours / floor;
}

void in_milliseconds(benchmark::internal::Benchmark* timed) {
  timed->UseManualTime()->Unit(benchmark::kMillisecond)->MinTime(2);
}

BENCHMARK_CAPTURE(against_lapack, hartmann_se, hartmann, KernelSpec{"se"})
    ->Arg(700)
    ->Arg(3000)
    ->Apply(in_milliseconds);
BENCHMARK_CAPTURE(against_lapack, hartmann_erf_1, hartmann, KernelSpec{"nngp-erf", 1, false})
    ->Arg(700)
    ->Arg(3000)
    ->Apply(in_milliseconds);
BENCHMARK_CAPTURE(against_lapack, burgers_erf_3, burgers_step, KernelSpec{"nngp-erf", 3, false})
    ->Arg(103)
    ->Apply(in_milliseconds);

}  // namespace
}  // namespace nngp

BENCHMARK_MAIN();
