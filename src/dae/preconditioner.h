#pragma once

#include <complex>
#include <memory>

#include "base/statistics.h"

namespace nngp::inline dae {

using Complex = std::complex<double>;

// As SolverCounts::operations.
struct InverseCost {
  double factor = 0;
  double solve = 0;  // of one column
};

// The inverse of a preconditioner's P(shift), for one shift at a time.
template <class Number>
class ShiftedInverse {
 public:
  virtual ~ShiftedInverse() = default;

  // False if P(shift) is singular.
  [[nodiscard]] virtual bool factor(Number shift) = 0;
  // Each column b becomes P(shift)⁻¹ b.
  virtual void solve(arma::Mat<Number>& b) const = 0;
  // Of the last factorisation.
  [[nodiscard]] virtual InverseCost cost() const = 0;
};

// P(shift) ≈ (∂F/∂y + shift ∂F/∂y') diag(scales), for real and complex shifts.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  // From the system's last linearisation, with a positive scale for each field.
  virtual void update(const arma::vec& field_scales) = 0;
  // By unknown.
  [[nodiscard]] virtual const arma::vec& scales() const = 0;

  // P is that matrix itself, so a solve needs no iteration.
  [[nodiscard]] virtual bool is_exact() const = 0;
  // Factorising it takes as long as several time steps.
  [[nodiscard]] virtual bool is_costly() const = 0;
  // The number of entries of P, as a measure of the work of a solve.
  [[nodiscard]] virtual size_t entries() const = 0;

  // They refer to the preconditioner. Different ones may be used on different threads.
  [[nodiscard]] virtual std::unique_ptr<ShiftedInverse<double>> real_inverse() const = 0;
  [[nodiscard]] virtual std::unique_ptr<ShiftedInverse<Complex>> complex_inverse() const = 0;
};

// Scales for Preconditioner::update from the fields' norms. A field that is zero gets the largest.
inline arma::vec usable_scales(arma::vec norms) {
  norms.replace(0, norms.max() > 0 ? norms.max() : 1);
  return norms;
}

}  // namespace nngp::inline dae
