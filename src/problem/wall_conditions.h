#pragma once

#include <string_view>
#include <vector>

#include "geometry/shape/shape.h"
#include "problem/problem.h"

namespace nngp::inline problem {

// Which conditions hold where on a shape.

// How often it is differentiated along the shape's coordinates.
int order_in_space(const Problem& problem, const FieldDerivative& unknown);
// The highest of a field in any equation. It takes half as many conditions on a wall.
int order_in_space(const Problem& problem, int field);

// Its equation is of first order, and in no other field's derivatives. It then takes a condition
// only where the flow enters.
bool is_only_carried(const Problem& problem, int field);

// Whether equal values and fluxes join two materials: each field is of second order, or has no
// derivatives, or is a pressure.
bool joins_by_flux(const Problem& problem);

struct Imposed {
  int condition;  // its position in problem.boundary
  int field;      // in place of whose equation
};

// For each point, with the lowest derivatives first; none on an interface or a periodic face.
// Throws InputError where there are too many.
std::vector<std::vector<Imposed>> conditions_at(const Problem& problem,
                                                const std::vector<WallPoint>& walls);

// Throws InputError for the part of the boundary that `place` describes and conditions call `name`.
[[noreturn]] void refuse_bare_boundary(const Problem& problem, std::string_view place,
                                       std::string_view name, bool has_some, std::string_view why);

// Throws InputError if a point on an outer wall has too few.
void require_enough_at(const Problem& problem, const WallPoint& wall,
                       const std::vector<Imposed>& imposed);
[[noreturn]] void refuse_bare_wall(const Problem& problem, const WallPoint& wall, bool has_some,
                                   std::string_view why);

// Throws InputError for a wall with too few conditions, and for an entry that holds nowhere.
void require_covered_walls(const Problem& problem);

}  // namespace nngp::inline problem
