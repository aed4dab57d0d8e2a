#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "formula/formula.h"

namespace nngp::inline problem {

// ∂²/∂x_a∂x_b, or ∂/∂x_a when b < 0, or no derivative when a < 0 too.
struct Derivative {
  int a = -1;
  int b = -1;

  [[nodiscard]] int order() const { return (a >= 0 ? 1 : 0) + (b >= 0 ? 1 : 0); }
  [[nodiscard]] Formula of(const Formula& formula) const;
};

inline constexpr int kHighestOrder = 4;

// A field, or a derivative of it.
struct FieldDerivative {
  int field = 0;
  std::vector<int> axes{};  // one for each differentiation, in rising order

  [[nodiscard]] int order() const { return count_of(axes); }
  [[nodiscard]] int order_along(int axis) const {
    return static_cast<int>(std::ranges::count(axes, axis));
  }
  [[nodiscard]] FieldDerivative differentiated(int axis, int times = 1) const;
  bool operator==(const FieldDerivative&) const = default;
};

// A number that does not vary in space, or a derivative of it in time. The problem's scalars come
// first, and then its totals.
struct ScalarDerivative {
  int index = 0;
  int order = 0;

  bool operator==(const ScalarDerivative&) const = default;
};

// d(flux, x), as the user wrote it.
struct Divergence {
  Formula flux;
  int axis;
};

// What the slots of a problem's formulas stand for: the coordinates (t last, when marching),
// u_prev, the first field, and then whatever else the formulas name.
class Slots {
 public:
  // `time` is the coordinate that scalars vary with, if there is one.
  explicit Slots(int coordinates = 0, int time = -1)
      : coordinates_(coordinates), time_(time), entries_{{FieldDerivative{}, {}}} {}

  [[nodiscard]] int coordinates() const { return coordinates_; }
  [[nodiscard]] int previous() const { return coordinates_; }
  [[nodiscard]] int value() const { return coordinates_ + 1; }
  [[nodiscard]] int count() const { return value() + count_of(entries_); }

  // Null for a slot of another kind.
  [[nodiscard]] const FieldDerivative* derivative_at(int slot) const;
  [[nodiscard]] const Divergence* divergence_at(int slot) const;
  [[nodiscard]] const ScalarDerivative* scalar_at(int slot) const;
  // -1 if no formula has named it.
  [[nodiscard]] int of(const FieldDerivative& unknown) const;
  // Those that the formula holds.
  [[nodiscard]] std::vector<FieldDerivative> derivatives_in(const Formula& formula) const;
  [[nodiscard]] std::vector<ScalarDerivative> scalars_in(const Formula& formula) const;
  // The highest derivative of a field along an axis in the formula; -1 if it lacks the field.
  [[nodiscard]] int order_in(const Formula& formula, int field, int axis) const;

  // These add slots as they need them, and throw InputError past kHighestOrder.
  Formula variable(const FieldDerivative& unknown);
  Formula variable(const Divergence& divergence);
  Formula variable(const ScalarDerivative& scalar);
  // With each d(...) worked out by the chain rule.
  Formula expanded(const Formula& formula);
  // In each d(...).
  void substitute(const Formula::Replacer& replacer);

 private:
  struct Entry {
    std::optional<FieldDerivative> unknown;
    std::optional<Divergence> divergence;
    Formula expansion{};
    std::optional<ScalarDerivative> scalar{};
  };

  int coordinates_;
  int time_;
  std::vector<Entry> entries_;
};

}  // namespace nngp::inline problem
