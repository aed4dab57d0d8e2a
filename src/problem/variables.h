#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formula/parser.h"
#include "geometry/box.h"
#include "problem/slots.h"

namespace nngp::inline problem {

// The outward normal of a boundary, along the first coordinates. Empty where there is none.
using Normal = std::vector<Formula>;
Normal normal_of(Face face);

// What the names in a problem's formulas stand for.
struct Vocabulary {
  struct Definition {
    std::string name;
    std::string text;
  };

  Names coordinates;
  Names fields{"u"};
  std::map<std::string, double> constants{};
  // And the unknowns, and the constants that differ between regions. Past the coordinates, their
  // slots are the fields.
  std::map<std::string, Formula> tables{};
  // Each may use those before it, and is read anew for each scope.
  std::vector<Definition> definitions{};
  // By field.
  std::map<std::string, Formula> exact{};
  bool marching = false;
  // The fields that do not vary in space, which `fields` leaves out; and the totals.
  Names scalars{};
  Names totals{};
  // Some key of the problem defines e, perhaps one that is read later.
  bool has_own_e = false;

  // The scopes refer to the vocabulary, and the last also to `slots`.

  // Constants only.
  [[nodiscard]] Scope constant_scope() const;
  // Also the coordinates, tables and definitions, and `exact` with its derivatives once it is
  // known.
  [[nodiscard]] Scope function_scope() const;
  // Also the fields and scalars with their derivatives, the totals, and the normal on a face. Each
  // d(...) gets a slot.
  [[nodiscard]] Scope equation_scope(Slots& slots, const Normal& normal = {}) const;

  // Whether a new coordinate, constant, field, table or definition may not have this name.
  [[nodiscard]] bool is_taken(const std::string& name) const;
};

}  // namespace nngp::inline problem
