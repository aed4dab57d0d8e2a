#include "stencil/precondition/fast_diagonalisation.h"

#include <algorithm>

#include "base/columns.h"
#include "stencil/precondition/axis_basis.h"
#include "stencil/precondition/condensed.h"
#include "stencil/precondition/point_blocks.h"

namespace nngp::inline stencil {
namespace {

// BLAS does this many flops in the time of one operation of a sparse product.
constexpr double kProductFlopsPerOperation = 60;
// For each digit. Where nothing is left to GMRES, its first iteration gains them all.
constexpr double kUsualIterations = 1.2;
constexpr double kSeparableIterations = 0.05;

using Bases = std::vector<std::shared_ptr<const AxisBasis>>;  // by axis

int order_of(const FirstOrderSystem& pde, int field, int axis) {
  return std::max(pde.problem.order_along(pde.axes[axis], field), 0);
}

bool is_even(const FirstOrderSystem::Input& input) {
  return std::ranges::all_of(input.orders, [](int order) { return order % 2 == 0; });
}

bool is_separable(const FirstOrderSystem& pde) {
  return std::ranges::all_of(pde.fields, [&](const FirstOrderSystem::Equation& field) {
    return std::ranges::all_of(
        pde.inputs_of(field.equation), [&](const FirstOrderSystem::Input& input) {
          return is_even(input) && field.equation.derivative(pde.slot_of(input)).is_number();
        });
  });
}

// 1 over the coefficient of its own field's highest rate in a march, and else of its highest even
// derivatives.
arma::vec leading_factors(const FirstOrderSystem& pde, int field, const LinearRows& equation) {
  const auto rank = [&](const LinearRows::Term& term) {
    const bool is_mass = term.input.order() == 0 && pde.stated_field(term.input.field) == field;
    return std::pair(is_mass ? shift_power(pde, term.input) : 0,
                     is_even(term.input) ? term.input.order() : -1);
  };
  const auto highest = rank(std::ranges::max(equation.terms, {}, rank));
  arma::vec sizes(equation.rows.size());
  for (const LinearRows::Term& term : equation.terms) {
    if (rank(term) == highest) sizes += arma::abs(term.slope);
  }
  for (uword node = 0; node < sizes.n_elem; ++node)
    sizes[node] = equation.rows[node] >= 0 ? 1 / sizes[node] : 0;
  return sizes;
}

// Of slope × factor, over the nodes with a factor.
double nearest_zero(const arma::vec& slope, const arma::vec& factors) {
  double least = kInfinity;
  double most = -kInfinity;
  for (uword node = 0; node < slope.n_elem; ++node) {
    if (factors[node] == 0) continue;
    least = std::min(least, slope[node] * factors[node]);
    most = std::max(most, slope[node] * factors[node]);
  }
  return std::min(std::max(0.0, least), most);
}

// Fields with the same bases.
struct Group {
  Bases bases;
  std::vector<int> fields{};
  PointBlocks blocks{};  // at the modes
  std::vector<const arma::mat*> to_modes{};
  std::vector<const arma::mat*> from_modes{};
  uword constant_mode = 0;  // if there is one
};

class FastDiagonalisation final : public Preconditioner {
 public:
  explicit FastDiagonalisation(const DiscreteSystem& system)
      : system_(system),
        pde_(system.pde()),
        iterations_(is_separable(pde_) ? kSeparableIterations : kUsualIterations),
        factors_(pde_.problem.fields.size()) {}

  [[nodiscard]] Forecast forecast() const override {
    const Grid& grid = system_.grid();
    Forecast expected{0, PointBlocks{count_of(factors_), grid.size()}.cost(), iterations_};
    for (const Axis& axis : grid.axes) {
      expected.setup += basis_operations(axis.size());
      expected.cost.solve +=
          count_of(factors_) * grid.size() * (1 + 4 * axis.size() / kProductFlopsPerOperation);
    }
    return expected;
  }

  std::optional<double> prepare(const SolveContext& /*context*/) override {
    operations_ = system_.operations();
    if (conditions_have_changed()) group_fields();
    for (Group& group : groups_) {
      if (!fill_blocks(group)) return std::nullopt;
    }
    return groups_.empty() ? std::nullopt : std::optional(operations_);
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
    return std::make_unique<Inverse>(*this, parts);
  }

 private:
  class Inverse final : public ShiftedInverse {
   public:
    Inverse(const FastDiagonalisation& owner, int parts) : owner_(owner), parts_(parts) {}

    bool factor(Complex shift) override {
      inverses_.resize(owner_.groups_.size());
      for (size_t k = 0; k < inverses_.size(); ++k) {
        if (!inverses_[k].factor(owner_.groups_[k].blocks, shift, parts_)) return false;
      }
      return true;
    }

    void solve(arma::mat& b) const override {
      for (size_t k = 0; k < inverses_.size(); ++k) solve(owner_.groups_[k], inverses_[k], b);
    }

    [[nodiscard]] InverseCost cost() const override { return owner_.forecast().cost; }

   private:
    void solve(const Group& group, const InverseBlocks& inverses, arma::mat& b) const {
      const int nodes = owner_.system_.grid().size();
      std::vector<arma::vec> modes(group.fields.size() * parts_);
      std::vector<double*> starts;
      for (size_t k = 0; k < modes.size(); ++k) {
        const int field = group.fields[k / parts_];
        double* const own = &b(field * nodes, k % parts_);
        elementwise(Elementwise::kMultiply, own, owner_.factors_[field].memptr(), own, nodes);
        modes[k] = transformed(own, group.to_modes);
        starts.push_back(modes[k].memptr());
      }
      inverses.multiply(starts);
      for (size_t k = 0; k < modes.size(); ++k) {
        const int field = group.fields[k / parts_];
        if (const int multiplier = owner_.system_.multiplier_of(field); multiplier >= 0)
          b(owner_.system_.index_of_scalar(multiplier), k % parts_) =
              std::exchange(modes[k][group.constant_mode], 0);
        std::ranges::copy(transformed(modes[k].memptr(), group.from_modes),
                          &b(field * nodes, k % parts_));
      }
    }

    const FastDiagonalisation& owner_;
    int parts_;
    std::vector<InverseBlocks> inverses_;  // by group
  };

  bool conditions_have_changed() {
    std::vector<double> slopes{0};
    for (const FormulaRows& condition : system_.conditions()) {
      for (const LinearRows::Term& term : condition.linear().terms)
        slopes.insert(slopes.end(), term.slope.begin(), term.slope.end());
    }
    return std::exchange(condition_slopes_, slopes) != slopes;
  }

  // An end without a condition is one where the equation degenerates, and has no such basis.
  std::shared_ptr<const AxisBasis> basis_for(int field, int axis,
                                             const LineConditions& conditions) {
    const Axis& line = system_.grid().axes[axis];
    const int order = order_of(pde_, field, axis);
    if (count_of(conditions) != (line.wraps ? 0 : order * line.segments())) return nullptr;
    for (const std::shared_ptr<const AxisBasis>& known : known_) {
      if (known->order == order && std::ranges::equal(known->nodes, line.nodes) &&
          are_alike(known->conditions, conditions))
        return known;
    }
    operations_ += basis_operations(line.size());
    std::shared_ptr<const AxisBasis> basis = AxisBasis::of(system_.grid(), axis, order, conditions);
    if (basis) known_.push_back(basis);
    return basis;
  }

  // There are no groups if a field has no bases.
  void group_fields() {
    groups_.clear();
    std::vector<Group> groups;
    for (int field = 0; field < count_of(factors_); ++field) {
      const std::optional<std::vector<LineConditions>> conditions = line_conditions(system_, field);
      if (!conditions) return;
      Bases bases;
      for (int axis = 0; axis < pde_.dimension(); ++axis) {
        if (!bases.emplace_back(basis_for(field, axis, (*conditions)[axis]))) return;
      }
      const auto found = std::ranges::find(groups, bases, &Group::bases);
      (found != groups.end() ? *found : groups.emplace_back(Group{bases})).fields.push_back(field);
    }
    for (Group& group : groups) {
      group.blocks = {count_of(group.fields), 1};
      for (const std::shared_ptr<const AxisBasis>& basis : group.bases) {
        group.constant_mode +=
            group.blocks.points * arma::abs(basis->symbols.at(basis->order)).index_min();
        group.blocks.points *= static_cast<int>(basis->to_modes.n_cols);
        group.to_modes.push_back(&basis->to_modes);
        group.from_modes.push_back(&basis->from_modes);
      }
    }
    groups_ = std::move(groups);
  }

  // False if a leading coefficient vanishes somewhere.
  bool fill_blocks(Group& group) {
    group.blocks.coefficients.clear();
    for (int row = 0; row < count_of(group.fields); ++row) {
      const int field = group.fields[row];
      const LinearRows& equation = system_.formulas()[field].linear();
      factors_[field] = leading_factors(pde_, field, equation);
      if (!all_finite(factors_[field])) return false;
      for (const LinearRows::Term& term : equation.terms) {
        const auto column = std::ranges::find(group.fields, pde_.stated_field(term.input.field));
        if (column == group.fields.end() || !is_even(term.input)) continue;
        std::vector<arma::vec> symbols(pde_.dimension());
        for (int axis = 0; axis < pde_.dimension(); ++axis)
          symbols[axis] = group.bases[axis]->symbols.at(term.input.orders[axis]);
        symbols[0] *= nearest_zero(term.slope, factors_[field]);
        group.blocks.at(row, static_cast<int>(column - group.fields.begin()),
                        shift_power(pde_, term.input)) += outer_product(symbols);
      }
    }
    // Nothing acts on a free field's constant mode, so its Lagrange multiplier takes that place.
    for (int row = 0; row < count_of(group.fields); ++row) {
      if (!pde_.fields[group.fields[row]].free) continue;
      for (auto& [place, values] : group.blocks.coefficients) {
        if (place[1] == row) values[group.constant_mode] = 0;
      }
      group.blocks.at(row, row, 0)[group.constant_mode] =
          transformed(factors_[group.fields[row]].memptr(), group.to_modes)[group.constant_mode];
    }
    return true;
  }

  const DiscreteSystem& system_;
  const FirstOrderSystem& pde_;
  double iterations_;
  std::vector<arma::vec> factors_;  // see leading_factors; by stated field
  std::vector<double> condition_slopes_;
  Bases known_;
  std::vector<Group> groups_;
  double operations_ = 0;
};

}  // namespace

std::unique_ptr<Preconditioner> fast_diagonalisation(const DiscreteSystem& system) {
  return std::make_unique<FastDiagonalisation>(system);
}

}  // namespace nngp::inline stencil
