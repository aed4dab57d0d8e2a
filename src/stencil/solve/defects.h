#pragma once

#include <vector>

#include "dae/step_polynomial.h"
#include "formula/program.h"
#include "stencil/layout.h"

namespace nngp::inline stencil {

// What is left of one stated equation or condition at its check points. Over a march both are
// integrals in time, so that the first is the balance of the equation at each point.
struct Defect {
  std::string key;
  arma::mat points;
  arma::vec values;
  arma::vec terms;  // the size of its terms
};

// Evaluates formulas on the interpolant of a solution, as they were stated. It shares neither the
// nodes, the rows, the steps nor the held switches of the discrete system.
class DefectProbe {
 public:
  DefectProbe(const FirstOrderSystem& pde, const Grid& grid,
              const std::vector<CheckPoints>& checks);

  // A state has each field at all the nodes, and then the scalars. `norms` are those of the fields.
  void add_steady(const arma::vec& state, const arma::vec& norms);
  void add_step(const StepPolynomial& step, const arma::vec& norms);

  [[nodiscard]] std::vector<Defect> defects() const;

 private:
  struct Group {
    CheckPoints check;
    arma::mat coordinates;
    std::vector<FirstOrderSystem::Input> inputs{};
    std::vector<SparseRows> weights{};  // by input
    std::vector<int> slots{};
    // Each formula, and then the size of each one's terms.
    Program program{};
    arma::mat sums{};
  };

  // For each input, a row for each point and a column for each state.
  [[nodiscard]] std::vector<arma::mat> inputs_at(const Group& group, const arma::mat& states) const;
  // From the state and its rate, which are these combinations of those columns.
  void add(Group& group, const std::vector<arma::mat>& inputs, const arma::vec& of_state,
           const arma::vec& of_rate, double time, double weight, const arma::vec& norms) const;

  const FirstOrderSystem& pde_;
  int nodes_;
  std::vector<Group> groups_;
};

}  // namespace nngp::inline stencil
