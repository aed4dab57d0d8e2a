#include "dae/linear_solver.h"

#include <algorithm>
#include <cmath>

#include "base/process/interrupt.h"
#include "base/random.h"
#include "dae/gmres.h"

namespace nngp::inline dae {
namespace {

// GMRES always reduces the residual by this, so that a small correction is not taken for none.
constexpr double kLeastReduction = 0.02;

// Complex arithmetic has four times the multiplications, but only twice the memory traffic.
template <class Number>
constexpr double kCostOfType = std::is_same_v<Number, double> ? 1 : 2;

}  // namespace

template <class Number>
LinearSolver<Number>::LinearSolver(const DaeSystem& system, const Preconditioner& preconditioner)
    : system_(system), preconditioner_(preconditioner) {
  if constexpr (std::is_same_v<Number, double>) {
    inverse_ = preconditioner.real_inverse();
  } else {
    inverse_ = preconditioner.complex_inverse();
  }
}

template <class Number>
bool LinearSolver<Number>::factor(Number shift) {
  throw_if_interrupted();
  shift_ = shift;
  ++counts_.factorisations;
  const bool regular = inverse_->factor(shift);
  cost_ = inverse_->cost();
  counts_.operations += kCostOfType<Number> * cost_.factor + system_.operations();
  return regular;
}

template <class Number>
bool LinearSolver<Number>::solve(arma::Mat<Number>& b, LinearTolerance tolerance) {
  inverse_->solve(b);
  counts_.operations += kCostOfType<Number> * cost_.solve * static_cast<double>(b.n_cols);
  for (uword k = 0; k < b.n_cols; ++k) {
    arma::Col<Number> column(b.colptr(k), b.n_rows, false, true);
    if (!column.is_finite() || (!preconditioner_.is_exact() && !iterate(column, tolerance)))
      return false;
    column = column % preconditioner_.scales();
  }
  return true;
}

// Preconditioned from the left, so the residual is in the units of the solution. x comes in as the
// preconditioned right-hand side.
template <class Number>
bool LinearSolver<Number>::iterate(arma::Col<Number>& x, LinearTolerance tolerance) {
  const double norm = arma::norm(x);
  const double enough = tolerance.absolute * std::sqrt(count_of(x));
  // With a shift the preconditioner is within a small factor of the matrix on every mode, so a
  // correction that looks negligible is so.
  if (shift_ != Number(0) && std::isfinite(enough) && norm <= 2 * enough) return true;
  const auto apply = [&](const arma::Col<Number>& v) {
    arma::Col<Number> product =
        system_.apply(shift_, arma::Col<Number>(v % preconditioner_.scales()));
    inverse_->solve(product);
    return product;
  };
  const GmresSummary summary =
      gmres<Number>(apply, x,
                    std::clamp(enough, tolerance.relative * norm,
                               std::max(tolerance.relative, kLeastReduction) * norm));
  counts_.gmres_iterations += summary.iterations;
  // Each has a product, a solve, and two projections on the basis so far.
  counts_.operations += kCostOfType<Number> * summary.iterations *
                        (system_.operations() + cost_.solve +
                         static_cast<double>(summary.iterations) * count_of(x) / 2);
  return summary.converged;
}

template class LinearSolver<double>;
template class LinearSolver<Complex>;

arma::vec rounding_noise(const DaeSystem& system, LinearSolver<double>& solver,
                         const arma::vec& state, double shift) {
  constexpr double kRoughly = 0.2;                // one sample is no better than this
  static const Random seeded(0, Stream::kNoise);  // seeding takes longer than a step of an ODE
  Random random = seeded;
  arma::vec change = system.magnitudes(shift, state);
  change.transform(
      [&](double size) { return (2 * random.uniform() - 1) * arma::datum::eps * size; });
  if (!solver.solve(change, {kInfinity, kRoughly})) change.zeros();
  return system.nodal_norms(change) + arma::datum::eps * system.nodal_norms(state);
}

}  // namespace nngp::inline dae
