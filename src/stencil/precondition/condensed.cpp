#include "stencil/precondition/condensed.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/columns.h"
#include "dae/lu/sparse_lu.h"

namespace nngp::inline stencil {
namespace {

class Condensed final : public Preconditioner {
 public:
  Condensed(const DiscreteSystem& system, std::unique_ptr<Preconditioner> inner)
      : system_(system), inner_(std::move(inner)), nodes_(system.grid().size()) {}

  [[nodiscard]] Forecast forecast() const override {
    Forecast all = inner_->forecast();
    all.cost.solve += elimination_cost();
    return all;
  }

  std::optional<double> prepare(const SolveContext& context) override {
    if (!pattern_) find_pattern();
    values_.zeros(pattern_->rows.size());
    for (size_t k = 0; k < conditions_.size(); ++k)
      conditions_[k].terms = system_.conditions()[k].linear().terms;
    const int* position = positions_.data();
    for_entries([&](int, int, double value) { values_[*position++] += value; });
    return inner_->prepare(context);
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
    return std::make_unique<Inverse>(*this, parts);
  }

 private:
  class Inverse final : public ShiftedInverse {
   public:
    Inverse(const Condensed& owner, int parts)
        : owner_(owner),
          parts_(parts),
          inner_(owner.inner_->inverse(parts)),
          lu_(owner.taken_.empty() ? nullptr : SparseLu<double>::of(owner.pattern_)) {}

    bool factor(Complex shift) override {
      shift_ = shift;
      if (lu_ && !std::ranges::equal(factored_, owner_.values_)) {
        factored_.reset();
        if (!lu_->factor(owner_.values_)) return false;
        factored_ = owner_.values_;
      }
      return inner_->factor(shift);
    }

    void solve(arma::mat& b) const override {
      for (uword first = 0; first < b.n_cols; first += parts_) {
        arma::mat vector = columns_of(b, first, parts_);
        solve_one(vector);
      }
    }

    [[nodiscard]] InverseCost cost() const override {
      InverseCost all = inner_->cost();
      all.solve += owner_.elimination_cost();
      return all;
    }

   private:
    void solve_one(arma::mat& b) const {
      const arma::mat of_conditions = b.rows(owner_.taken_);
      const arma::mat of_rest = b.tail_rows(b.n_rows - owner_.stated_size());
      if (owner_.system_.pde().has_rate_fields() || max_abs(of_conditions) != 0) {
        arma::mat known(arma::size(b));
        complete(of_conditions, of_rest, known);
        b -= owner_.system_.apply(shift_, known);
      }
      inner_->solve(b);
      complete(of_conditions, of_rest, b);
      for (int field = 0; field < count_of(owner_.system_.pde().fields); ++field) {
        for (uword part = 0; part < b.n_cols && owner_.system_.pde().fields[field].free; ++part)
          set_level(field, of_rest.col(part), b.colptr(part));
      }
    }

    // Adds the constant to a free field that meets its multiplier's equation.
    void set_level(int field, const arma::vec& of_rest, double* x) const {
      const DiscreteSystem& system = owner_.system_;
      const int multiplier = system.multiplier_of(field);
      const int row = system.index_of_scalar(multiplier);
      const LinearRows& equation = system.terms_of(multiplier)[0].linear();
      arma::vec product(system.size());
      equation.add_product(x, nullptr, owner_.nodes_, product.memptr());
      double slope = 0;
      for (const LinearRows::Term& term : equation.terms) {
        if (term.input.field == field && term.input.order() == 0) slope += arma::accu(term.slope);
      }
      arma::vec values(x + ptrdiff_t{field} * owner_.nodes_, owner_.nodes_, false, true);
      values += (of_rest[row - owner_.stated_size()] - product[row]) / slope;
    }

    // Solves the conditions, and then the rows u_t - v, for these right-hand sides.
    void complete(const arma::mat& of_conditions, const arma::mat& of_rest, arma::mat& x) const {
      const DiscreteSystem& system = owner_.system_;
      if (lu_) {
        x.rows(owner_.taken_).zeros();
        arma::mat left = -of_conditions;
        for (uword part = 0; part < x.n_cols; ++part) {
          for (const LinearRows& rows : owner_.conditions_)
            rows.add_product(x.colptr(part), nullptr, owner_.nodes_, left.colptr(part));
        }
        lu_->solve(left);
        x.rows(owner_.taken_) = -left;
      }
      for (int field = 0; field < count_of(system.pde().fields); ++field) {
        const int of = system.pde().fields[field].rate_of;
        for (uword part = 0; part < x.n_cols && of >= 0; ++part) {
          const int nodes = owner_.nodes_;
          double* const rate = &x(field * nodes, part);
          std::fill_n(rate, nodes, 0.0);
          add_multiple(-1, &of_rest(field * nodes - owner_.stated_size(), part), rate, nodes);
          add_multiple(shift_.real(), &x(of * nodes, part), rate, nodes);
          if (parts_ == 2)
            add_multiple(part == 0 ? -shift_.imag() : shift_.imag(), &x(of * nodes, 1 - part), rate,
                         nodes);
        }
      }
    }

    const Condensed& owner_;
    int parts_;
    std::unique_ptr<ShiftedInverse> inner_;
    std::unique_ptr<SparseLu<double>> lu_;
    arma::vec factored_;
    Complex shift_;
  };

  [[nodiscard]] int stated_size() const { return count_of(system_.pde().problem.fields) * nodes_; }
  // Eliminating a field v = u_t takes a Jacobian product in each solve.
  [[nodiscard]] double elimination_cost() const {
    return system_.pde().has_rate_fields() ? system_.operations() : 0;
  }

  // Calls visit(row, column, value) for the conditions' entries on the taken unknowns.
  template <class Visit>
  void for_entries(const Visit& visit) const {
    for (const LinearRows& part : conditions_) {
      for (const LinearRows::Term& term : part.terms) {
        const SparseRows& stencil = term.stencil->weights();
        for (int k = 0; k < count_of(part.rows); ++k) {
          for (int entry = stencil.starts[k]; entry < stencil.starts[k + 1]; ++entry) {
            const int column = places_[term.input.field * nodes_ + stencil.columns[entry]];
            if (column >= 0) visit(part.rows[k], column, term.slope[k] * stencil.weights[entry]);
          }
        }
      }
    }
  }

  void find_pattern() {
    taken_ = arma::find(system_.equation_rows().head(stated_size()) == 0);
    places_.assign(stated_size(), -1);
    for (int k = 0; k < count_of(taken_); ++k) places_[taken_[k]] = k;
    for (const FormulaRows& condition : system_.conditions()) {
      for (int& row : conditions_.emplace_back(condition.linear()).rows) row = places_[row];
    }
    std::map<std::pair<int, int>, int> entries;
    for_entries([&](int row, int column, double) { entries[{column, row}]; });
    SparsePattern pattern{std::vector<int>(taken_.n_elem + 1), {}};
    for (auto& [entry, position] : entries) {
      position = count_of(pattern.rows);
      pattern.rows.push_back(entry.second);
      ++pattern.starts[entry.first + 1];
    }
    std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
    for_entries([&](int row, int column, double) { positions_.push_back(entries[{column, row}]); });
    pattern_ = std::make_shared<const SparsePattern>(std::move(pattern));
  }

  const DiscreteSystem& system_;
  std::unique_ptr<Preconditioner> inner_;
  int nodes_;
  arma::uvec taken_;
  std::vector<int> places_;             // of each unknown in `taken_`, or -1
  std::vector<LinearRows> conditions_;  // with those places as their rows
  // The block of the conditions on the taken unknowns.
  std::shared_ptr<const SparsePattern> pattern_;
  std::vector<int> positions_;
  arma::vec values_;
};

}  // namespace

bool can_condense(const DiscreteSystem& system) {
  return std::ranges::none_of(system.conditions(), [&](const FormulaRows& condition) {
    return std::ranges::any_of(condition.linear().terms, [&](const LinearRows::Term& term) {
      return shift_power(system.pde(), term.input) > 0;
    });
  });
}

std::unique_ptr<Preconditioner> condensed(const DiscreteSystem& system,
                                          std::unique_ptr<Preconditioner> inner) {
  return std::make_unique<Condensed>(system, std::move(inner));
}

}  // namespace nngp::inline stencil
