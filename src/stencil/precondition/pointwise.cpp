#include "stencil/precondition/pointwise.h"

#include <algorithm>

#include "stencil/precondition/condensed.h"
#include "stencil/precondition/point_blocks.h"

namespace nngp::inline stencil {
namespace {

class Pointwise final : public Preconditioner {
 public:
  explicit Pointwise(const DiscreteSystem& system)
      : system_(system), blocks_{count_of(system.pde().problem.fields), system.grid().size()} {}

  [[nodiscard]] Forecast forecast() const override { return {0, blocks_.cost(), 1}; }

  // An unknown whose row a condition has taken gets the row and the column of the identity.
  std::optional<double> prepare(const SolveContext& /*context*/) override {
    const FirstOrderSystem& pde = system_.pde();
    for (auto& [place, values] : blocks_.coefficients) values.zeros();
    for (int field = 0; field < blocks_.size; ++field) {
      const LinearRows& equation = system_.formulas()[field].linear();
      for (const LinearRows::Term& term : equation.terms) {
        if (term.input.order() == 0)
          blocks_.at(field, pde.stated_field(term.input.field), shift_power(pde, term.input)) +=
              term.slope;
      }
    }
    for (int field = 0; field < blocks_.size; ++field) {
      const std::vector<int>& rows = system_.formulas()[field].linear().rows;
      arma::vec& diagonal = blocks_.at(field, field, 0);
      for (int node = 0; node < blocks_.points; ++node) {
        if (rows[node] >= 0) continue;
        for (auto& [place, values] : blocks_.coefficients) {
          if (place[0] == field || place[1] == field) values[node] = 0;
        }
        diagonal[node] = 1;
      }
    }
    return blocks_.cost().solve;
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
    return std::make_unique<Inverse>(*this, parts);
  }

 private:
  class Inverse final : public ShiftedInverse {
   public:
    Inverse(const Pointwise& owner, int parts) : owner_(owner), parts_(parts) {}

    bool factor(Complex shift) override { return inverses_.factor(owner_.blocks_, shift, parts_); }

    void solve(arma::mat& b) const override {
      std::vector<double*> fields;
      for (int field = 0; field < owner_.blocks_.size; ++field) {
        for (int part = 0; part < parts_; ++part)
          fields.push_back(&b(field * owner_.blocks_.points, part));
      }
      inverses_.multiply(fields);
    }

    [[nodiscard]] InverseCost cost() const override { return owner_.blocks_.cost(); }

   private:
    const Pointwise& owner_;
    int parts_;
    InverseBlocks inverses_;
  };

  const DiscreteSystem& system_;
  PointBlocks blocks_;
};

}  // namespace

std::unique_ptr<Preconditioner> pointwise_blocks(const DiscreteSystem& system) {
  return std::make_unique<Pointwise>(system);
}

bool suits_pointwise_blocks(const DiscreteSystem& system) {
  const FirstOrderSystem& pde = system.pde();
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    const auto is_own = [&](const LinearRows::Term& term) {
      return term.input.order() == 0 && pde.stated_field(term.input.field) == field;
    };
    if (std::ranges::none_of(system.formulas()[field].linear().terms, is_own)) return false;
  }
  return true;
}

}  // namespace nngp::inline stencil
