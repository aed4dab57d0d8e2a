#include "dae/stage_solver.h"

#include <atomic>

#include "base/process/parallel.h"

namespace nngp::inline dae {
namespace {

// On this many entries, a mode's GMRES takes ten times as long as it does to start a thread.
constexpr size_t kEntriesForThreads = 1500;

// `interleaved` has a row for each right-hand side.
template <class Number>
bool solve_interleaved(LinearSolver<Number>& solver, arma::Mat<Number>& interleaved, uword vectors,
                       LinearTolerance tolerance) {
  if (vectors == 1) return solver.solve(interleaved, tolerance);
  arma::Mat<Number> rows(interleaved.memptr(), vectors, interleaved.n_elem / vectors, false, true);
  arma::Mat<Number> columns = rows.st();
  if (!solver.solve(columns, tolerance)) return false;
  rows = columns.st();
  return true;
}

}  // namespace

StageSolver::StageSolver(const DaeSystem& system, const Preconditioner& preconditioner, int stages)
    : preconditioner_(preconditioner), tableau_(stages), real_solver_(system, preconditioner) {
  for (uword k = 1; k < tableau_.eigenvalues.n_elem; ++k)
    complex_solvers_.emplace_back(system, preconditioner);
}

// The complex modes go first, as they take longest. False if `work` is so for any.
bool StageSolver::for_modes(const std::function<bool(int)>& work) const {
  const int modes = count_of(tableau_.eigenvalues);
  const bool threaded =
      !preconditioner_.is_exact() && preconditioner_.entries() >= kEntriesForThreads;
  std::atomic<bool> good = true;
  parallel_chunks(modes, threaded ? 1 : modes, [&](int first, int count) {
    for (int k = first; k < first + count; ++k) {
      if (!work(modes - 1 - k)) good = false;
    }
  });
  return good;
}

bool StageSolver::factor(double length) {
  return for_modes([&](int k) {
    return k == 0 ? real_solver_.factor(real_shift(length))
                  : complex_solvers_[k - 1].factor(tableau_.eigenvalues[k] / length);
  });
}

bool StageSolver::solve(const arma::mat& residuals, uword vectors, LinearTolerance tolerance,
                        arma::mat& corrections) {
  arma::mat real = residuals * arma::real(-tableau_.to_modes);
  arma::mat imaginary = residuals * arma::imag(-tableau_.to_modes);
  // The transformation back amplifies the modes' errors by about its norm.
  tolerance.absolute /= max_abs(arma::abs(tableau_.from_modes));
  const auto solve_mode = [&](int k) {
    if (k == 0) {
      arma::vec mode = real.unsafe_col(0);
      return solve_interleaved(real_solver_, mode, vectors, tolerance);
    }
    arma::cx_vec mode(real.col(k), imaginary.col(k));
    const bool solved = solve_interleaved(complex_solvers_[k - 1], mode, vectors, tolerance);
    real.col(k) = arma::real(mode);
    imaginary.col(k) = arma::imag(mode);
    return solved;
  };
  if (!for_modes(solve_mode)) return false;
  corrections =
      real * arma::real(tableau_.from_modes) - imaginary * arma::imag(tableau_.from_modes);
  return true;
}

SolverCounts StageSolver::counts() const {
  SolverCounts sum = real_solver_.counts();
  for (const LinearSolver<Complex>& solver : complex_solvers_) sum += solver.counts();
  return sum;
}

}  // namespace nngp::inline dae
