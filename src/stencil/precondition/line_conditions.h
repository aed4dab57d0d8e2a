#pragma once

#include <map>
#include <optional>
#include <vector>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// One condition as it acts along a line of a box: a weight for each position, the largest being 1.
using LineRow = std::map<int, double>;
// By the position whose row each takes.
using LineConditions = std::map<int, LineRow>;

// For each axis, conditions that stand for those of one stated field on all the lines along it, at
// the last linearisation. Where they differ from line to line, it is those that hold the field's
// level least. Empty if there are none such: if the conditions do not take whole layers of nodes,
// say.
std::optional<std::vector<LineConditions>> line_conditions(const DiscreteSystem& system, int field);

// Near enough for one preconditioner to serve both.
bool are_alike(const LineConditions& a, const LineConditions& b);

}  // namespace nngp::inline stencil
