#include "dae/stage_solver.h"

#include <algorithm>
#include <atomic>

#include "base/columns.h"
#include "base/process/parallel.h"

namespace nngp::inline dae {
namespace {

// With a product of this many operations, a mode takes ten times as long as it does to wake a
// thread.
constexpr double kOperationsForThreads = 2e4;
// A step takes about this many residuals and solves.
constexpr double kSolvesPerStep = 15;

// A column of `mode` has entry i of the k-th vector at i × vectors + k.
bool solve_interleaved(LinearSolver& solver, arma::mat& mode, uword vectors,
                       LinearTolerance tolerance) {
  if (vectors == 1) return solver.solve(mode, tolerance);
  const uword parts = mode.n_cols;
  arma::mat columns(mode.n_rows / vectors, vectors * parts, arma::fill::none);
  const auto for_entries = [&](const auto& visit) {
    for (uword part = 0; part < parts; ++part) {
      for (uword i = 0; i < columns.n_rows; ++i) {
        for (uword k = 0; k < vectors; ++k)
          visit(mode.at(i * vectors + k, part), columns.at(i, k * parts + part));
      }
    }
  };
  for_entries([](double interleaved, double& apart) { apart = interleaved; });
  if (!solver.solve(columns, tolerance)) return false;
  for_entries([](double& interleaved, double apart) { interleaved = apart; });
  return true;
}

}  // namespace

StageSolver::StageSolver(const DaeSystem& system, PreconditionerLadder& ladder, int stages)
    : system_(system), tableau_(stages) {
  for (uword k = 0; k < tableau_.eigenvalues.n_elem; ++k)
    solvers_.emplace_back(system, ladder, k == 0 ? 1 : 2);
}

arma::mat StageSolver::rates(const arma::mat& values, double length) const {
  return combine_differences(values, tableau_.differentiation / length, 0);
}

// The complex modes go first, as they take longest. With more than a thread for each, the modes
// take turns, and their own loops use all the threads. False if `work` is so for any.
bool StageSolver::for_modes(const std::function<bool(int)>& work) const {
  const int modes = count_of(solvers_);
  const bool threaded =
      system_.operations() >= kOperationsForThreads &&
      (thread_count() <= modes || system_.size() < thread_count() * 10 * kCacheBlock);
  std::atomic<bool> good = true;
  parallel_chunks(modes, threaded ? 1 : modes, [&](int first, int count) {
    for (int k = first; k < first + count; ++k) {
      if (!work(modes - 1 - k)) good = false;
    }
  });
  return good;
}

bool StageSolver::factor(double length) {
  return for_modes([&](int k) { return solvers_[k].factor(tableau_.eigenvalues[k] / length); });
}

bool StageSolver::solve(const arma::mat& residuals, uword vectors, LinearTolerance tolerance,
                        arma::mat& corrections) {
  arma::mat modes = combine_columns(residuals, -tableau_.to_modes);
  // The transformation back amplifies the modes' errors by about its norm.
  tolerance.absolute /= max_abs(tableau_.from_modes);
  const auto solve_mode = [&](int k) {
    arma::mat mode = k == 0 ? columns_of(modes, 0, 1) : columns_of(modes, 2 * k - 1, 2);
    return solve_interleaved(solvers_[k], mode, vectors, tolerance);
  };
  if (!for_modes(solve_mode)) return false;
  corrections = combine_columns(modes, tableau_.from_modes);
  return true;
}

bool StageSolver::is_direct() const {
  return std::ranges::all_of(solvers_, &LinearSolver::is_direct);
}

bool StageSolver::is_costly() const {
  const InverseCost& cost = solvers_.back().cost();
  return cost.factor > kSolvesPerStep * (system_.operations() + cost.solve) / 2;
}

SolverCounts StageSolver::counts() const {
  SolverCounts sum;
  for (const LinearSolver& solver : solvers_) sum += solver.counts();
  return sum;
}

}  // namespace nngp::inline dae
