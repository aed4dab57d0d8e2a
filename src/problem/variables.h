#pragma once

#include <map>
#include <optional>
#include <string>

#include "formula/parser.h"
#include "geometry/box.h"

namespace nngp {

// ∂²/∂x_a∂x_b, or ∂/∂x_a when b < 0, or no derivative when a < 0 too.
struct Derivative {
  int a = -1;
  int b = -1;

  [[nodiscard]] int order() const { return (a >= 0 ? 1 : 0) + (b >= 0 ? 1 : 0); }
  [[nodiscard]] Formula of(const Formula& formula) const;
};

// The slots of a problem's formulas: the coordinates (t last, when marching), u and its
// derivatives, then u_prev.
struct Slots {
  int coordinates;

  [[nodiscard]] int of(Derivative derivative) const;
  [[nodiscard]] int value() const { return coordinates; }
  [[nodiscard]] int previous() const { return coordinates * (coordinates + 2) + 1; }
  [[nodiscard]] int count() const { return previous() + 1; }
  [[nodiscard]] bool is_unknown(int slot) const { return slot >= value() && slot < previous(); }
  [[nodiscard]] Derivative derivative_at(int slot) const;
};

// What the names in a problem's formulas stand for.
struct Vocabulary {
  Names coordinates;
  std::map<std::string, double> constants;
  std::optional<Formula> exact;
  bool marching = false;

  // Constants only.
  [[nodiscard]] Scope constant_scope() const;
  // Also the coordinates, and `exact` with its derivatives once that is known.
  [[nodiscard]] Scope function_scope() const;
  // Also u with its derivatives, and u_n on a face.
  [[nodiscard]] Scope equation_scope(std::optional<Face> face = std::nullopt) const;
};

// Whether a coordinate or constant may not have this name.
bool is_reserved_name(const std::string& name);

}  // namespace nngp
