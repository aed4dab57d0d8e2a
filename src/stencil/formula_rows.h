#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formula/program.h"
#include "stencil/discretisation.h"

namespace nngp::inline stencil {

// Σ slope × (stencil on a field or its rate), added to rows of the system.
struct LinearRows {
  struct Term {
    FirstOrderSystem::Input input;
    std::shared_ptr<const Stencil> stencil;
    arma::vec slope{};
  };

  std::vector<int> rows;  // -1 where another formula has the row
  std::vector<Term> terms{};

  // out += the terms on x: those on rates times `shift`, and the others times `level`. Each field
  // has `nodes` entries.
  template <class Number>
  void add_product(const Number* x, Number shift, int nodes, Number* out, double level = 1) const {
    for (const Term& term : terms) {
      const Number* own = x + ptrdiff_t{term.input.field} * nodes;
      const Number factor = term.input.rate ? shift : Number(level);
      for (int k = 0; k < count_of(rows) && factor != Number(0); ++k) {
        if (rows[k] >= 0 && term.slope[k] != 0)
          out[rows[k]] += term.slope[k] * factor * term.stencil->weights.row_times(k, own);
      }
    }
  }

  // The same for several states and their rates at once, a row for each.
  void add_products(const arma::mat& states, const arma::mat& rates, int nodes,
                    arma::mat& out) const;
};

// One of the system's formulas at some nodes, with its linearisation.
class FormulaRows {
 public:
  using StencilSource =
      std::function<std::shared_ptr<const Stencil>(const std::vector<int>& orders)>;
  // `coordinates` has a row for each of `rows`.
  FormulaRows(const FirstOrderSystem& pde, std::string key, const Formula& formula,
              arma::mat coordinates, std::vector<int> rows, const StencilSource& stencils);

  // The fields have `nodes` entries each in `state` and `rate`.
  void add_values(double time, const arma::vec& state, const arma::vec& rate, int nodes,
                  arma::vec& out);
  void linearise(double time, const arma::vec& state, const arma::vec& rate, int nodes);
  [[nodiscard]] const LinearRows& linear() const { return linear_; }
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] const Formula& formula() const { return formula_; }
  [[nodiscard]] const arma::mat& coordinates() const { return coordinates_; }
  // A formula of no other inputs than this one's, at the same nodes.
  [[nodiscard]] FormulaRows of(const Formula& other) const;
  // One for each of the rows, those that another formula has included.
  arma::vec values(double time, const arma::vec& state, const arma::vec& rate, int nodes);

  // Throws InputError where it is not finite at its last values and cannot be so for any others,
  // and else NumericalError.
  void require_finite(double time) const;

 private:
  void load(double time, const arma::vec& state, const arma::vec& rate, int nodes);

  const FirstOrderSystem* pde_;
  std::string key_;
  Formula formula_;
  arma::mat coordinates_;
  LinearRows linear_;
  // A column for each term, then for each part that is constant in time, then for each other part.
  arma::mat variables_;
  Program value_;
  Program slopes_;
  Program timed_;
  uword timed_count_ = 0;
  // A step comes back to the same few times in each iteration.
  std::deque<std::pair<double, arma::mat>> recent_;
};

}  // namespace nngp::inline stencil
