#include "stencil/stencils.h"

#include <algorithm>
#include <array>
#include <functional>
#include <set>

#include "geometry/shape/cloud.h"
#include "problem/wall_conditions.h"

namespace nngp {
namespace {

// First differences damp all but the longest waves, so the preconditioner needs less of them.
constexpr double kRoughDampingShare = 0.25;

// Above this many unknowns, in a plane and in space, iterating is quicker than factorising a
// cloud's own matrix. A march factorises far more often.
constexpr std::array<int, 2> kMostFactorised{15'000, 5000};
constexpr int kMostFactorisedInAMarch = 1200;
// Waves iterate slowly, so theirs is factorised for as long as that fits.
constexpr int kWaveFactorisedRatio = 4;

bool needs_twins(const Form& form, const Cloud& cloud) {
  if (!suits_rough_clouds(form.problem)) return false;
  const int fields = count_of(form.problem.fields);
  const int steady = kMostFactorised[cloud.dimension() - 2];
  const bool has_waves = count_of(form.fields) > fields;
  return cloud.size() * fields > (has_waves        ? kWaveFactorisedRatio * steady
                                  : form.marched() ? kMostFactorisedInAMarch
                                                   : steady);
}

SparseRows identity_on(const arma::uvec& nodes) {
  SparseRows rows;
  for (const uword node : nodes) {
    rows.add(static_cast<int>(node), 1);
    rows.end_row();
  }
  return rows;
}

}  // namespace

bool suits_rough_clouds(const Problem& problem) {
  for (int field = 0; field < count_of(problem.fields); ++field) {
    if (const int order = order_in_space(problem, field); order != 0 && order != 2) return false;
  }
  return true;
}

Stencils::Stencils(const Form& form, const Grid& grid)
    : grid_(grid), twins_(grid.cloud ? needs_twins(form, *grid.cloud) : grid.dimension() > 1) {
  if (grid.cloud) build_on_cloud(form);
}

// All at once, since they share the factors of each patch.
void Stencils::build_on_cloud(const Form& form) {
  const Cloud& cloud = *grid_.cloud;
  std::set<Cloud::Orders> inner{{}};
  for (const Form::Equation& field : form.fields) {
    for (const Form::Input& input : form.inputs_of(field.equation)) {
      if (input.order() > 0) inner.insert(input.orders);
    }
  }
  std::vector<Cloud::Orders> orders(inner.begin(), inner.end());
  std::vector<SparseRows> rows = cloud.node_rows(orders, cloud.size());
  std::vector<SparseRows> rough =
      twins_ ? cloud.rough_rows(orders, rows) : std::vector<SparseRows>();
  for (size_t k = 0; k < orders.size(); ++k)
    everywhere_[orders[k]] = std::make_shared<Stencil>(
        Stencil{std::move(rows[k]), twins_ ? std::optional(std::move(rough[k])) : std::nullopt});
  orders.clear();
  for (const Form::Input& input : form.inputs) {
    if (input.order() > 0 && inner.insert(input.orders).second) orders.push_back(input.orders);
  }
  rows = cloud.node_rows(orders, count_of(cloud.scatter().walls));
  for (size_t k = 0; k < orders.size(); ++k) on_walls_[orders[k]] = std::move(rows[k]);
}

std::shared_ptr<const Stencil> Stencils::everywhere(const std::vector<int>& orders) {
  if (!everywhere_.contains(orders)) everywhere_[orders] = at(orders, first_indices(grid_.size()));
  return everywhere_.at(orders);
}

std::shared_ptr<const Stencil> Stencils::at(const std::vector<int>& orders,
                                            const arma::uvec& nodes) const {
  if (grid_.cloud) {
    if (std::ranges::max(orders) == 0)
      return std::make_shared<Stencil>(Stencil{identity_on(nodes)});
    return std::make_shared<Stencil>(Stencil{
        (on_walls_.contains(orders) ? on_walls_.at(orders) : everywhere_.at(orders)->weights)
            .picked(nodes)});
  }
  const auto product = [&](const std::function<int(int)>& count) {
    std::vector<SparseRows> along(grid_.dimension());
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      // On a line only the rows that are wanted are worth making.
      if (grid_.dimension() == 1 && orders[axis] > 0)
        return grid_.axes[0].derivative(grid_.axes[0].nodes(nodes), orders[0], count(orders[0]));
      along[axis] = grid_.axes[axis].at_nodes(orders[axis], count(orders[axis]));
    }
    return grid_.product(along, nodes);
  };
  Stencil stencil{product([&](int order) { return grid_.degree + (order > 2 ? 3 : 1); })};
  if (twins_) stencil.rough = product([](int order) { return order > 2 ? 5 : 3; });
  return std::make_shared<const Stencil>(std::move(stencil));
}

std::shared_ptr<const Stencil> Stencils::sawtooth(int axis, bool with_rough, bool definite) {
  if (grid_.cloud && !definite) return everywhere_.at({});
  std::shared_ptr<const Stencil>& known = sawteeth_[{grid_.cloud ? 0 : axis, with_rough}];
  if (known) return known;
  if (grid_.cloud)
    return known = std::make_shared<const Stencil>(
               Stencil{grid_.cloud->compact_roughness().gram(grid_.size())});
  const auto product = [&](int order) {
    std::vector<SparseRows> along;
    for (const Axis& other : grid_.axes) along.push_back(other.at_nodes(0, 1));
    along[axis] = grid_.axes[axis].divided_differences(order).gram(grid_.axes[axis].size());
    return grid_.product(along, first_indices(grid_.size()));
  };
  Stencil stencil{product(grid_.degree + 1)};
  if (with_rough && twins_) {
    SparseRows rough = product(1);
    for (double& weight : rough.weights) weight *= kRoughDampingShare;
    stencil.rough = std::move(rough);
  }
  return known = std::make_shared<const Stencil>(std::move(stencil));
}

}  // namespace nngp
