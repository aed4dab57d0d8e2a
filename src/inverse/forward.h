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

// By quick solves, one for each experiment. A copy goes on from the same points.
class Forward {
 public:
  Forward(const Problem& problem, std::shared_ptr<const Data> data, double tolerance);

  [[nodiscard]] const Data& data() const { return *data_; }
  [[nodiscard]] const std::shared_ptr<const Data>& shared_data() const { return data_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  // The same solver for other data, or to another tolerance.
  [[nodiscard]] Forward on(std::shared_ptr<const Data> data, double tolerance) const;

  // The solution less the measurements, and its derivatives by the values. Empty if the solve
  // fails.
  std::optional<Linearised> at(const arma::vec& values);
  std::optional<arma::vec> residuals_at(const arma::vec& values);
  // Why the last one failed.
  [[nodiscard]] const std::string& failure() const { return failure_; }

  // Refines the points until a finer solve at these values changes the readings by less than
  // `allowed`, in the root mean square. Returns whether they needed it.
  bool calibrate(const arma::vec& values, const arma::vec& allowed);

  // For each slice of the first experiment at the reported times, its change with each column of
  // `changes`. Those of the totals are added to their stds. Throws NumericalError.
  std::vector<GridValues> modes(const arma::vec& values, const arma::mat& changes,
                                const std::vector<double>& report,
                                std::vector<TotalEstimate>& totals);

  // A jump moves with a constant, which the derivatives of formulas do not see. Its effect is then
  // taken from differences.
  [[nodiscard]] bool has_moving_jumps() const { return !differenced_.empty(); }
  // See RepeatedSolver.
  [[nodiscard]] double work() const;
  void limit_to_the_last();

 private:
  [[nodiscard]] double solver_tolerance() const;
  std::optional<Linearised> solve(const arma::vec& values, bool with_derivatives);
  bool calibrate_one(int experiment, const arma::vec& values, const arma::vec& allowed);

  const Problem* problem_;
  std::shared_ptr<const Data> data_;
  double tolerance_;
  std::vector<const Parameter*> differenced_;
  // These two are by experiment.
  std::shared_ptr<const std::vector<Data::Part>> parts_;
  std::vector<RepeatedSolver> solvers_;
  std::string failure_;
  arma::vec last_values_;
  std::optional<Linearised> last_;
};

// Every experiment to a tolerance, with an error estimate. Throws InputError or NumericalError.
struct Accurate {
  Accurate(const Problem& stated, const Settings& settings, const Data& data,
           const arma::vec& values, double tolerance);
  Accurate(const Accurate&) = delete;
  Accurate& operator=(const Accurate&) = delete;

  // These are of the first experiment, but `refined` has the doubts of all.
  Problem problem;
  StencilSetup setup;
  arma::mat test_points;
  Refined refined;
  // At all the measurements: the solution, and its difference from that of the coarser solve.
  arma::vec fitted;
  arma::vec differences;
};

}  // namespace nngp::inline inverse
