#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "adapt/refinement.h"
#include "adapt/repeated_solver.h"
#include "inverse/data.h"
#include "optimize/gauss_newton.h"
#include "problem/settings.h"

namespace nngp::inline inverse {

// From values of the unknowns to what the equations say that the measurements should be.

// By unverified solves. A copy goes on from the same points.
class Forward {
 public:
  Forward(const Problem& problem, std::shared_ptr<const Data> data, double tolerance);

  [[nodiscard]] const Data& data() const { return *data_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  // The same solver for other data, or to another tolerance.
  [[nodiscard]] Forward on(std::shared_ptr<const Data> data, double tolerance) const;

  // The solution less the measurements, and its derivatives by the values. Empty if the solve
  // fails.
  std::optional<Linearised> at(const arma::vec& values);
  std::optional<arma::vec> residuals_at(const arma::vec& values);
  // Why the last one failed.
  [[nodiscard]] const std::string& failure() const { return failure_; }

  // For each slice of a solution at the reported times, its change with each column of `changes`.
  // Those of the totals are added to their stds. Throws NumericalError.
  std::vector<GridValues> modes(const arma::vec& values, const arma::mat& changes,
                                const std::vector<double>& report,
                                std::vector<TotalEstimate>& totals);

  // A jump moves with a constant, which the derivatives of formulas do not see. Its effect is then
  // taken from differences.
  [[nodiscard]] bool has_moving_jumps() const { return !differenced_.empty(); }
  RepeatedSolver& solver() { return solver_; }

 private:
  std::optional<Linearised> solve(const arma::vec& values, int directions);

  const Problem* problem_;
  std::shared_ptr<const Data> data_;
  double tolerance_;
  std::vector<const Parameter*> differenced_;
  RepeatedSolver solver_;
  std::string failure_;
  arma::vec last_values_;
  std::optional<Linearised> last_;
};

// To a tolerance, with an error estimate. Throws InputError or NumericalError.
struct Accurate {
  Accurate(const Problem& stated, const Settings& settings, const Data& data,
           const arma::vec& values, double tolerance);
  Accurate(const Accurate&) = delete;
  Accurate& operator=(const Accurate&) = delete;

  Problem problem;
  StencilSetup setup;
  arma::mat test_points;
  Refined refined;

  [[nodiscard]] const arma::vec& fitted() const { return refined.fine.readings; }
  [[nodiscard]] arma::vec differences() const { return fitted() - refined.coarse.readings; }
};

}  // namespace nngp::inline inverse
