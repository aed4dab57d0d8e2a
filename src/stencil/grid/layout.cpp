#include "stencil/grid/layout.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "stencil/grid/faces.h"

namespace nngp::inline stencil {
namespace {

// Where several conditions want a row, as at a corner, the least of these has it.
struct Priority {
  int layer;
  bool continuity;
  int order;     // of its derivatives
  bool crosses;  // see crosses_face
  int entry;
  bool operator<(const Priority& other) const {
    return std::tie(layer, continuity, order, crosses, entry) <
           std::tie(other.layer, other.continuity, other.order, other.crosses, other.entry);
  }
};

struct Claim {
  Priority priority;
  int part;
  uword node;
  // For continuity, the node on the other side, whose part is the next.
  std::optional<uword> across{};
  std::optional<Face> face{};
};

class RowLayout {
 public:
  RowLayout(const FirstOrderSystem& pde, const Grid& grid, const arma::mat& start)
      : pde_(pde),
        grid_(grid),
        start_(start),
        points_(grid.points()),
        equations_(count_of(pde.problem.fields)) {}

  Layout run() {
    for (const FirstOrderSystem::Condition& condition : pde_.conditions)
      layout_.parts.push_back({condition.key(), condition.residual});
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      std::array<std::vector<int>, 2> layers;
      layers[0] = add_face({axis, false}, std::vector<int>(equations_));
      layers[1] = add_face({axis, true}, layers[0]);
      const Axis& line = grid_.axes[axis];
      for (int segment = pde_.is_periodic(axis) && !line.wraps ? 0 : 1; segment < line.segments();
           ++segment) {
        for (int field = 0; field < equations_; ++field)
          add_continuity(axis, line.starts[segment], field, layers[0][field] - layers[1][field]);
      }
    }
    layout_.taken.resize(pde_.fields.size() * grid_.size());
    layout_.walls.resize(pde_.fields.size());
    for (const auto& [row, claim] : claims_) {
      layout_.taken[row] = true;
      add_row(claim.part, claim.node, row);
      if (claim.across) add_row(claim.part + 1, *claim.across, row);
      if (claim.face)
        layout_.walls[row / grid_.size()].push_back(
            {claim.node, claim.face->outward() * Place::along(claim.face->axis)});
    }
    std::erase_if(layout_.parts, [](const Layout::Part& part) { return part.rows.empty(); });
    return std::move(layout_);
  }

 private:
  void add_row(int part, uword node, int row) {
    layout_.parts[part].nodes.push_back(node);
    layout_.parts[part].rows.push_back(row);
  }

  void claim(int equation, uword node, int axis, int shift, const Claim& wanted) {
    const int row = equation * grid_.size() + static_cast<int>(node) + shift * grid_.stride(axis);
    const auto [entry, added] = claims_.try_emplace(row, wanted);
    if (!added && wanted.priority < entry->second.priority) entry->second = wanted;
  }

  // It is the component of a flow that crosses the face. Only the divergence along a wall reads the
  // velocity in a corner, so there each component is taken from the wall that it runs along. A jump
  // to the other wall's value would be a source of fluid.
  [[nodiscard]] bool crosses_face(int field, Face face) const {
    for (int other = 0; other < equations_; ++other) {
      if (pde_.is_pressure(other) &&
          pde_.order_along(pde_.fields[other].equation, face.axis, field) > 0)
        return true;
    }
    return false;
  }

  [[nodiscard]] int order_of_equation(int equation, int axis) const {
    return pde_.order_along(pde_.fields[equation].equation, axis);
  }

  // An equation of order m has room for m conditions across an axis, and takes about half on a
  // face. A march has an initial value for each row that is left, so there only the face's share
  // counts.
  [[nodiscard]] int equation_for(int index, int axis, const std::vector<int>& here,
                                 const std::vector<int>& opposite) const {
    const int own = pde_.principal_field(pde_.conditions[index].residual);
    const auto cost = [&](int equation) {
      const int order = order_of_equation(equation, axis);
      const bool full = here[equation] + opposite[equation] >= order;
      return std::tuple(here[equation] >= std::max(order, equation == own ? 1 : 0),
                        full && !pde_.marched(), here[equation] >= (order + 1) / 2, equation != own,
                        full);
    };
    int best = 0;
    for (int equation = 1; equation < equations_; ++equation)
      best = cost(equation) < cost(best) ? equation : best;
    if (!std::get<0>(cost(best))) return best;
    throw InputError(
        "{}: the equations are not of an order to take so many conditions on one face; remove one",
        pde_.conditions[index].key());
  }

  using Patches = std::map<std::vector<int>, std::vector<uword>>;

  // The nodes of a face, by the conditions that are in force at them.
  [[nodiscard]] Patches patches_of(Face face) const {
    const arma::uvec nodes =
        grid_.layer(face.axis, face.upper ? grid_.axes[face.axis].size() - 1 : 0);
    Patches patches = conditions_on(pde_, face, points_.cols(nodes));
    for (auto& [conditions, own] : patches) {
      for (uword& position : own) position = nodes[position];
    }
    return patches;
  }

  [[nodiscard]] Layout::Part part_to_check(const FirstOrderSystem::Condition& condition,
                                           std::vector<uword> nodes) const {
    Layout::Part part{condition.key(), condition.residual, std::move(nodes)};
    for (int row = 0; row < count_of(part.nodes); ++row) part.rows.push_back(row);
    return part;
  }

  // Returns the conditions of a patch that the equations have room for.
  std::vector<int> without_surplus(Face face, const std::vector<int>& here,
                                   const std::vector<uword>& nodes, const Patches& opposite) {
    std::vector<int> both;
    for (const auto& [conditions, own] : opposite) {
      if (conditions.size() > both.size()) both = conditions;
    }
    both.insert(both.end(), here.begin(), here.end());
    const std::vector<int> surplus = surplus_conditions(pde_, face.axis, both, [&](int field) {
      return !pde_.marched() || mean_of(speeds(face.axis, field, first_indices(grid_.size()))) >= 0;
    });
    std::vector<int> kept;
    for (const int index : here) {
      const FirstOrderSystem::Condition& condition = pde_.conditions[index];
      if (std::ranges::count(surplus, index) == 0) {
        kept.push_back(index);
      } else {
        layout_.surplus.push_back(part_to_check(
            condition, condition.point.empty() ? nodes : std::vector{node_at(condition)}));
      }
    }
    return kept;
  }

  // Of a condition at one point of a line.
  [[nodiscard]] uword node_at(const FirstOrderSystem::Condition& condition) const {
    return arma::abs(points_.row(0) - condition.point[0]).index_min();
  }

  // A field that is only advected takes no condition where it flows out. Returns the other nodes.
  std::vector<uword> without_outflow(const FirstOrderSystem::Condition& condition, int equation,
                                     const std::vector<uword>& nodes) {
    const int axis = condition.face.axis;
    const auto is_opposite = [&](const FirstOrderSystem::Condition& other) {
      return other.face == Face{axis, !condition.face.upper} && !other.where &&
             pde_.principal_field(other.residual) == equation;
    };
    // A steady flow may be taken either way, so there only a condition too many is set aside.
    if (!(pde_.marched() || std::ranges::any_of(pde_.conditions, is_opposite)) ||
        !is_only_advected(pde_, equation, axis))
      return nodes;
    const arma::vec outward = condition.face.outward() * speeds(axis, equation, arma::uvec(nodes));
    std::vector<uword> aside;
    std::vector<uword> kept;
    for (size_t k = 0; k < nodes.size(); ++k) (outward[k] > 0 ? aside : kept).push_back(nodes[k]);
    if (!aside.empty()) layout_.at_outflow.push_back(part_to_check(condition, std::move(aside)));
    return kept;
  }

  // A centred stencil has as many spurious modes that grow as that decay, so the equation must give
  // up about as many rows at each end. On a line, the conditions beyond half the order on one face
  // take rows at the far end.
  [[nodiscard]] int depth_of_row(int equation, int layer, int axis) const {
    const int order = order_of_equation(equation, axis);
    const bool beyond_half = layer >= (order + 1) / 2 && layer < order;
    return beyond_half && !pde_.marched() && grid_.dimension() == 1 ? grid_.size() - order + layer
                                                                    : layer;
  }

  // Returns the most layers that each equation gives up.
  std::vector<int> add_face(Face face, const std::vector<int>& opposite) {
    std::vector<int> most(equations_);
    const Patches patches = patches_of(face);
    const Patches facing = patches_of({face.axis, !face.upper});
    for (const auto& [holding, nodes] : patches) {
      std::vector<int> layers(equations_);
      for (const int index : without_surplus(face, holding, nodes, facing)) {
        const int equation = equation_for(index, face.axis, layers, opposite);
        const int layer = layers[equation]++;
        const FirstOrderSystem::Condition& condition = pde_.conditions[index];
        const Priority priority{layer, false, order_of_condition(pde_, index),
                                crosses_face(equation, face), condition.entry};
        const int depth = depth_of_row(equation, layer, face.axis);
        const std::vector<uword> imposed = without_outflow(condition, equation, nodes);
        for (const uword node : imposed) {
          const uword at = condition.point.empty() ? node : node_at(condition);
          claim(equation, node, face.axis, face.upper ? -depth : depth,
                {priority, index, at, std::nullopt, face});
        }
        if (!imposed.empty()) most[equation] = std::max(most[equation], layer + 1);
      }
      if (patches.size() > 1) require_covered(face, nodes[0], layers);
    }
    return most;
  }

  void require_covered(Face face, uword node, const std::vector<int>& layers) const {
    for (int equation = 0; equation < equations_; ++equation) {
      if (layers[equation] >= order_of_equation(equation, face.axis) / 2) continue;
      const arma::vec point = pde_.coordinates_at(points_.col(node), pde_.start_time()).t();
      const std::string name = pde_.problem.face_name({pde_.axes[face.axis], face.upper});
      throw InputError(
          R"(problem.boundary: no "where" gives the face {} its conditions at {}; add an entry on it with no "where")",
          name, pde_.problem.describe_point(point));
    }
  }

  // Of the sign of the flow that a field of odd order has at the start.
  [[nodiscard]] arma::vec speeds(int axis, int field, const arma::uvec& nodes) const {
    const int order = count_of(pde_.fields[field].continuous[axis]);
    return (order == 1 ? 1 : -1) *
           flow_at(pde_, field, axis, order, points_.cols(nodes), start_.rows(nodes));
  }

  // A field of odd order has one more continuity condition on its upwind side. This is positive
  // where that is the lower side: by the flow, or in a steady problem by which face has more
  // conditions.
  [[nodiscard]] arma::vec drift(int axis, int field, const arma::uvec& nodes,
                                int surplus_below) const {
    if (!pde_.marched() && surplus_below != 0) return surplus_below * arma::ones(nodes.n_elem);
    arma::vec flow = speeds(axis, field, nodes);
    // In a hyperbolic pair, such as p_t = q_x and q_t = p_x, the fields take opposite sides.
    flow.replace(0, field % 2 == 0 ? 1 : -1);
    // Where two jumps cross, a flow that went round the crossing would leave it no equation.
    for (int earlier = 0; earlier < axis; ++earlier) {
      const Axis& line = grid_.axes[earlier];
      for (uword k = 0; k < nodes.n_elem; ++k) {
        const int place = static_cast<int>(nodes[k]) / grid_.stride(earlier) % line.size();
        const bool at_seam = pde_.is_periodic(earlier) && !line.wraps && place == 0;
        if (at_seam) flow[k] = flow[k + (line.size() - 1) * grid_.stride(earlier)];
        if (place > 0 && std::ranges::binary_search(line.starts, place))
          flow[k] = flow[k - grid_.stride(earlier)];
      }
    }
    return flow;
  }

  // Between the node before `first`, which may be the last of a periodic axis, and `first`.
  void add_continuity(int axis, int first, int field, int surplus_below) {
    const std::vector<Formula>& quantities = pde_.fields[field].continuous[axis];
    const int count = count_of(quantities);
    const Axis& line = grid_.axes[axis];
    const arma::uvec before = grid_.layer(axis, (first > 0 ? first : line.size()) - 1);
    const arma::uvec after = grid_.layer(axis, first);
    const arma::vec flow = count % 2 == 1 ? drift(axis, field, after, surplus_below)
                                          : arma::vec(arma::ones(after.n_elem));
    for (int k = 0; k < count; ++k) {
      const int part = count_of(layout_.parts);
      const FirstOrderSystem::Condition* support =
          support_at(line.nodes[first], field, count - 1 - k);
      layout_.parts.push_back({support != nullptr ? support->key() : pde_.fields[field].key,
                               support != nullptr ? support->residual : quantities[k]});
      layout_.parts.push_back({pde_.fields[field].key, -quantities[k]});
      const int layer = k / 2;
      for (uword i = 0; i < after.n_elem; ++i) {
        const bool takes_after = (k % 2 == 0) == (flow[i] > 0);
        claim(field, takes_after ? after[i] : before[i], axis, takes_after ? layer : -layer,
              {{layer, true, k, false, axis},
               part,
               after[i],
               support != nullptr ? std::nullopt : std::optional(before[i])});
      }
    }
  }

  // The rank-th of this field's supports at a break, or null.
  [[nodiscard]] const FirstOrderSystem::Condition* support_at(double place, int field,
                                                              int rank) const {
    for (const FirstOrderSystem::Condition& support : pde_.supports) {
      const Axis& line = grid_.axes[0];
      const double nearest = line.nodes[arma::abs(line.nodes - support.point[0]).index_min()];
      const bool here = std::abs(nearest - place) <= 1e-9 * pde_.width(0);
      if (here && pde_.principal_field(support.residual) == field && rank-- == 0) return &support;
    }
    return nullptr;
  }

  const FirstOrderSystem& pde_;
  const Grid& grid_;
  const arma::mat& start_;
  arma::mat points_;
  int equations_;  // those that the user stated
  Layout layout_;
  std::map<int, Claim> claims_;
};

}  // namespace

Layout lay_out_grid_rows(const FirstOrderSystem& pde, const Grid& grid, const arma::mat& start) {
  return RowLayout(pde, grid, start).run();
}

}  // namespace nngp::inline stencil
