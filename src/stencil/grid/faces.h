#pragma once

#include <map>
#include <vector>

#include "stencil/layout.h"

namespace nngp::inline stencil {

// Which conditions hold where on the faces of a box. Each is named by its position in
// FirstOrderSystem::conditions.

// The columns of `points`, which lie on the face, by the conditions that are in force at them.
// Those with the lowest derivatives come first. Throws InputError.
std::map<std::vector<int>, std::vector<uword>> conditions_on(const FirstOrderSystem& pde, Face face,
                                                             const arma::mat& points);

// The highest derivative in a condition.
int order_of_condition(const FirstOrderSystem& pde, int condition);

// Its equation is of first order across the axis, in this field alone.
bool is_only_advected(const FirstOrderSystem& pde, int field, int axis);

// Across an axis the fields take as many conditions as the sum of their orders. Of those in force
// on the lower and the upper face, this returns the ones too many. `upwind_is_lower` says which
// face a field of odd order takes its extra condition from.
std::vector<int> surplus_conditions(const FirstOrderSystem& pde, int axis,
                                    const std::vector<int>& in_force,
                                    const std::function<bool(int field)>& upwind_is_lower);

// For each condition, up to this many points at which it is in force.
std::vector<CheckPoints> face_check_points(const FirstOrderSystem& pde, int count);

}  // namespace nngp::inline stencil
