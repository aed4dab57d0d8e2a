#pragma once

#include <string>
#include <vector>

#include "geometry/shape/place.h"
#include "stencil/first_order_system.h"

namespace nngp::inline stencil {

// Which rows of the discrete system the conditions take. There is a row for each field and node,
// and it holds that field's equation unless a condition takes it.
struct Layout {
  // A formula at some nodes, added to some rows. Continuity is two of these, of opposite signs.
  struct Part {
    std::string key;
    Formula formula;
    std::vector<uword> nodes{};
    std::vector<int> rows{};
  };
  // A node at which a condition on a face has taken a row.
  struct Wall {
    uword node;
    Place normal;
  };

  std::vector<Part> parts;
  // Conditions that the equations have no room for, which are only checked. Their rows count from
  // 0. Where a flow leaves, the equation has its own answer, and another would make a march
  // unstable.
  std::vector<Part> at_outflow;
  std::vector<Part> surplus;
  std::vector<bool> taken;               // by row
  std::vector<std::vector<Wall>> walls;  // by equation
};

// By how much a solution misses a condition that was not imposed, in its field's units.
struct ConditionMiss {
  enum class Kind { kOutflow, kSurplus, kInitial };

  Kind kind;
  std::string key;
  int field;
  double size;
  arma::vec point;  // of the region, where it is largest
};

// Stated equations or a stated condition, and some points of the space at which they must hold.
struct CheckPoints {
  Names keys;
  std::vector<Formula> formulas;
  arma::mat points;
};

// The coefficient of a field's derivative along an axis in its own equation, with the sign of its
// rate's. `fields` has a row for each of the points.
arma::vec flow_at(const FirstOrderSystem& pde, int field, int axis, int order,
                  const arma::mat& points, const arma::mat& fields);

}  // namespace nngp::inline stencil
