#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "base/statistics.h"

namespace nngp::inline dae {

// A complex vector is kept as two columns of a real matrix: its real and its imaginary part.
using Complex = std::complex<double>;

// As SolverCounts::operations, and as if the shift were real.
struct InverseCost {
  double factor = 0;
  double solve = 0;  // of one column
};

// The inverse of a preconditioner's P(shift), for one shift at a time.
class ShiftedInverse {
 public:
  virtual ~ShiftedInverse() = default;

  // False if P(shift) is singular.
  [[nodiscard]] virtual bool factor(Complex shift) = 0;
  // Each vector b becomes P(shift)⁻¹ b.
  virtual void solve(arma::mat& b) const = 0;
  // Of the last factorisation.
  [[nodiscard]] virtual InverseCost cost() const = 0;
};

// What a preconditioner is expected to take, before it is tried.
struct Forecast {
  double setup = 0;  // once in its life
  InverseCost cost{};
  // Of GMRES, for each factor of ten. It is 0 if P is the matrix itself.
  double iterations_per_digit = 0;
};

// What is about to be solved with the system's last linearisation.
struct SolveContext {
  arma::vec scales;  // positive, by unknown
  double shift = 0;  // about the size of the shifts
  long serial = 0;   // differs from one linearisation to the next
};

// P(shift) ≈ ∂F/∂y + shift ∂F/∂y', for real and complex shifts. GMRES takes P⁻¹ r for the error
// that a residual r leaves, so P should on no mode be far larger than that matrix.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  [[nodiscard]] virtual Forecast forecast() const = 0;
  // From the system's last linearisation. Returns the work that it took, or nothing if it does not
  // suit that Jacobian.
  [[nodiscard]] virtual std::optional<double> prepare(const SolveContext& context) = 0;
  // After `prepare`. It refers to the preconditioner, and different ones may be used on different
  // threads. Its vectors have this many parts: 1 for real shifts, and 2 for complex ones.
  [[nodiscard]] virtual std::unique_ptr<ShiftedInverse> inverse(int parts) const = 0;
};

// From the cheapest to the surest.
using Preconditioners = std::vector<std::unique_ptr<Preconditioner>>;

// Scales from the fields' norms. A field that is zero gets the largest.
inline arma::vec usable_scales(arma::vec norms) {
  norms.replace(0, norms.max() > 0 ? norms.max() : 1);
  return norms;
}

}  // namespace nngp::inline dae
