#include "plot/map/velocity.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

namespace nngp::inline plot {
namespace {

// Formulas that agree at this many unrelated points are taken to be the same.
constexpr int kTrialPoints = 4;

// Compares formulas by their values, since the same one can be written in many ways.
class VelocitySearch {
 public:
  explicit VelocitySearch(const Problem& problem)
      : problem_(problem), trials_(problem.slots.count(), kTrialPoints) {
    for (uword k = 0; k < trials_.n_elem; ++k)
      trials_[k] = std::fmod(std::numbers::phi * static_cast<double>((k + 1) * (k + 1)), 1);
    const Box region = problem.region();
    trials_.head_rows(region.dimension()) = region.from_unit(trials_.head_rows(region.dimension()));
    for (int axis = 0; axis < problem.space.dimension(); ++axis) {
      if (axis != problem.time_axis()) axes_.push_back(axis);
    }
    for (int field = 0; field < count_of(problem.fields); ++field) {
      const int slot = problem.slots.of(FieldDerivative{field});
      quantities_.push_back(at_trials(slot < 0 ? Formula() : Formula::variable(slot)));
    }
    for (const Output& output : problem.outputs) quantities_.push_back(at_trials(output.formula));
  }

  [[nodiscard]] std::vector<int> run() const {
    if (axes_.size() < 2) return {};
    std::set<std::vector<int>> diverging;
    for (const Field& own : problem_.fields) diverging.insert(diverging_in(own.equation));
    diverging.erase(std::vector<int>());
    // Several such equations balance the rows of a tensor, such as a stress.
    if (diverging.size() == 1) return *diverging.begin();
    for (const Field& own : problem_.fields) {
      for (int field = 0; field < count_of(problem_.fields); ++field) {
        if (std::vector<int> found = carrier_of(field, own.equation); !found.empty()) return found;
      }
    }
    return {};
  }

 private:
  [[nodiscard]] arma::vec at_trials(const Formula& formula) const {
    return formula.evaluate(trials_);
  }

  // ∂ equation / ∂ (field_axis)
  [[nodiscard]] arma::vec coefficient(const Formula& equation, int field, int axis) const {
    const int slot = problem_.slots.of(FieldDerivative{field, {axis}});
    return at_trials(slot < 0 ? Formula() : equation.derivative(slot));
  }

  // Equal but for rounding, and not zero.
  static bool agree(const arma::vec& a, const arma::vec& b) {
    return a.is_finite() && max_abs(a) > 0 && max_abs(a - b) <= 1e-9 * max_abs(a);
  }

  // In c (u_x + v_y) + ..., where u and v have no other derivative. Equal coefficients tell a
  // divergence from a curl.
  [[nodiscard]] std::vector<int> diverging_in(const Formula& equation) const {
    const std::vector<FieldDerivative> all = problem_.slots.derivatives_in(equation);
    std::vector<int> fields;
    for (const int axis : axes_) {
      const auto is_component = [&](const FieldDerivative& one) {
        return one.axes == std::vector{axis} &&
               std::ranges::none_of(all, [&](const FieldDerivative& other) {
                 return other.field == one.field && other.order() > 0 && other != one;
               });
      };
      if (std::ranges::count_if(all, is_component) != 1) return {};
      fields.push_back(std::ranges::find_if(all, is_component)->field);
      if (!agree(coefficient(equation, fields[0], axes_[0]),
                 coefficient(equation, fields.back(), axis)))
        return {};
    }
    return fields;
  }

  // In c (u w_x + v w_y) + ..., for the field w. Each choice of u gives c, and so the others.
  [[nodiscard]] std::vector<int> carrier_of(int field, const Formula& equation) const {
    std::vector<arma::vec> coefficients(axes_.size());
    std::ranges::transform(axes_, coefficients.begin(),
                           [&](int axis) { return coefficient(equation, field, axis); });
    for (const arma::vec& first : quantities_) {
      std::vector<int> found;
      for (const arma::vec& own : coefficients) {
        const auto match = std::ranges::find_if(quantities_, [&](const arma::vec& quantity) {
          return agree(own % first, coefficients[0] % quantity);
        });
        if (match != quantities_.end())
          found.push_back(static_cast<int>(match - quantities_.begin()));
      }
      if (std::set(found.begin(), found.end()).size() == axes_.size()) return found;
    }
    return {};
  }

  const Problem& problem_;
  arma::mat trials_;  // a column of variables for each
  std::vector<int> axes_;
  std::vector<arma::vec> quantities_;
};

}  // namespace

std::vector<int> find_velocity(const Problem& problem) {
  if (problem.type != ProblemType::kPde || problem.quantities().size() < 2) return {};
  return VelocitySearch(problem).run();
}

}  // namespace nngp::inline plot
