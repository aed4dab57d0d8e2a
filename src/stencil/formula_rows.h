#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "dae/dae_system.h"
#include "formula/program.h"
#include "stencil/discretisation.h"
#include "stencil/linear_rows.h"
#include "stencil/scan/scanner.h"

namespace nngp::inline stencil {

// The scalars follow the fields in a state, as if they were the nodes of one more field. This reads
// one of them for each of some rows.
SparseRows broadcast(int scalar, int rows);

// One of the system's formulas at some nodes, with its linearisation.
class FormulaRows {
 public:
  using StencilSource =
      std::function<std::shared_ptr<const Stencil>(const std::vector<int>& orders)>;
  // `coordinates` has a row for each of `rows`. With a scanner for the formula, a march holds its
  // switches between the calls of update_switches. Any `weights` multiply its values, as those of
  // a quadrature do.
  FormulaRows(const FirstOrderSystem& pde, std::string key, const Formula& formula,
              arma::mat coordinates, std::vector<int> rows, const StencilSource& stencils,
              std::shared_ptr<const Scanner> scanner = nullptr, arma::vec weights = {});

  // The fields have `nodes` entries each in `state` and `rate`.
  void add_values(double time, const arma::vec& state, const arma::vec& rate, int nodes,
                  arma::vec& out);
  void linearise(double time, const arma::vec& state, const arma::vec& rate, int nodes);
  // Its terms in the fields, and those in the scalars.
  [[nodiscard]] const LinearRows& linear() const { return linear_; }
  [[nodiscard]] const LinearRows& border() const { return border_; }
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] const Formula& formula() const { return formula_; }
  [[nodiscard]] const arma::mat& coordinates() const { return coordinates_; }
  // A formula of no other inputs than this one's, at the same nodes.
  [[nodiscard]] FormulaRows of(const Formula& other) const;
  // A column for each of the system's slots, of which only the coordinates and these inputs have
  // values.
  [[nodiscard]] arma::mat variables_at(double time, const arma::vec& state, int nodes,
                                       const std::vector<int>& slots) const;
  // One for each of the rows, those that another formula has included.
  arma::vec values(double time, const arma::vec& state, const arma::vec& rate, int nodes);

  [[nodiscard]] bool has_timed_slopes() const;
  // The cost of its values, as SolverCounts::operations.
  [[nodiscard]] double operations() const;

  [[nodiscard]] const Scanner* scanner() const { return scanner_.get(); }
  // The positions in linear().rows that no other formula has.
  [[nodiscard]] const arma::uvec& own_rows() const { return own_rows_; }
  // The scanner's variables at some of the positions. `rate` may be null, for zero. If not `whole`,
  // only its screened slots are filled in.
  [[nodiscard]] arma::mat frame(const arma::uvec& positions, double time, const double* state,
                                const double* rate, int nodes, bool whole) const;
  SwitchChange update_switches(double time, const arma::vec& state, int nodes);
  // The position at which a switch last changed back to what it had just been, or -1.
  [[nodiscard]] int last_reversal() const { return last_reversal_; }

  // Throws InputError where it is not finite for these values and cannot be so for any others,
  // and else NumericalError.
  void require_finite(double time, const arma::vec& state, const arma::vec& rate, int nodes);

 private:
  // Those of linear(), and then of border().
  [[nodiscard]] const LinearRows::Term& term_at(size_t k) const {
    return k < linear_.terms.size() ? linear_.terms[k] : border_.terms[k - linear_.terms.size()];
  }
  const arma::mat& timed_parts(double time);
  // Calls use(first, count, results) on blocks of positions, with a column for each of the
  // program's formulas.
  void evaluate(const Program& program, double time, const arma::vec& state, const arma::vec& rate,
                int nodes, const std::function<void(int, int, const arma::mat&)>& use);

  const FirstOrderSystem* pde_;
  std::string key_;
  Formula formula_;
  arma::mat coordinates_;
  LinearRows linear_;
  LinearRows border_;
  arma::vec weights_;
  std::shared_ptr<const Scanner> scanner_;
  arma::uvec own_rows_;
  int held_count_ = 0;          // of switches
  arma::mat earlier_switches_;  // before they last changed
  int last_reversal_ = -1;
  std::vector<int> slots_;  // of the terms, in the system
  // The variables of the first two programs are the terms, the held switches, the parts that are
  // constant in time, and the timed parts. These are the second and the third.
  arma::mat switches_;
  arma::mat constant_parts_;
  Program value_;
  Program slopes_;
  Program timed_;
  arma::mat timed_variables_;  // the coordinates, and then what is constant within the timed parts
  // A step comes back to the same few times in each iteration.
  std::deque<std::pair<double, arma::mat>> recent_;
};

}  // namespace nngp::inline stencil
