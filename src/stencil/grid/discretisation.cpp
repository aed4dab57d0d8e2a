#include "stencil/grid/discretisation.h"

#include <array>
#include <functional>
#include <map>
#include <utility>

#include "stencil/grid/error_indicator.h"
#include "stencil/grid/layout.h"

namespace nngp::inline stencil {
namespace {

// With this the shortest wave decays about as fast as the flow crosses a few cells.
constexpr HyperviscosityStrengths kGridStrengths{.advection = 0.1, .pressure = 15, .waves = 0};
// The corners of an incompressible flow shed that wave without end, and a vortex would keep it. So
// there it decays within one cell. Far less than the second leaves a checkerboard in the pressure,
// and far more slows Newton's method.
constexpr HyperviscosityStrengths kFlowStrengths{.advection = 1, .pressure = 60, .waves = 0};
// First differences damp all but the longest waves, so the preconditioner needs less of them.
constexpr double kLowOrderViscosity = 0.25;

// By the number of axes: where the system is factorised, and where it is diagonalised.
using ByAxes = std::array<double, 4>;
constexpr std::array<ByAxes, 2> kSteadyPoints{{{1, 1e6, 2.5e5, 5e4}, {1, 1e6, 1e6, 1e6}}};
constexpr std::array<ByAxes, 2> kMarchedPoints{{{1, 2e4, 1e5, 1e5}, {1, 2e4, 2.5e5, 5e5}}};
// The stencils, the basis of GMRES, and any factors, whose fill grows with the dimension.
constexpr std::array<ByAxes, 2> kBytesPerPoint{{{0, 3e3, 4e3, 2e4}, {0, 3e3, 1.5e3, 1.5e3}}};

class GridDiscretisation final : public Discretisation {
 public:
  GridDiscretisation(const FirstOrderSystem& pde, Grid nodes)
      : Discretisation(std::move(nodes)), pde_(pde) {}

  std::shared_ptr<const Stencil> derivative(const Orders& orders) override {
    std::shared_ptr<const Stencil>& known = derivatives_[orders];
    if (!known) known = everywhere(along_axes(orders, false), along_axes(orders, true));
    return known;
  }

  std::shared_ptr<const Stencil> derivative_at(const Orders& orders,
                                               const arma::uvec& nodes) override {
    // On a line only the rows that are wanted are worth making.
    if (const Axis* line = grid().axes.data(); grid().dimension() == 1 && orders[0] > 0)
      return std::make_shared<const Stencil>(
          line->derivative(line->nodes(nodes), orders[0], stencil_width(grid(), orders[0])));
    return std::make_shared<const Stencil>(
        grid().product(along_axes(orders, false), nodes),
        has_low_order_stencils() ? std::optional(grid().product(along_axes(orders, true), nodes))
                                 : std::nullopt);
  }

  // On a line the matrix is a narrow band already.
  [[nodiscard]] bool has_low_order_stencils() const override { return grid().dimension() > 1; }

  [[nodiscard]] Layout boundary_rows(const arma::mat& start) const override {
    return lay_out_grid_rows(pde_, grid(), start);
  }

  // The middle of its face.
  [[nodiscard]] arma::vec typical_place(
      const FirstOrderSystem::Condition& condition) const override {
    arma::vec place = pde_.region.lower + pde_.region.widths() / 2;
    const int axis = pde_.axes[condition.face.axis];
    place[axis] = (condition.face.upper ? pde_.region.upper : pde_.region.lower)[axis];
    return place;
  }

  // The hyperviscosity alone sets much of a pressure, so there no operator of a lower order can
  // stand for it.
  std::shared_ptr<const Stencil> hyperviscosity(int axis, Damped damped) override {
    const bool low_order = has_low_order_stencils() && damped != Damped::kPressure;
    std::shared_ptr<const Stencil>& known = hyperviscosities_[{axis, low_order}];
    if (known) return known;
    std::vector<SparseRows> first;
    if (low_order) {
      first = squared_differences(axis, 1);
      for (double& weight : first[axis].weights) weight *= kLowOrderViscosity;
    }
    return known = everywhere(squared_differences(axis, grid().degree + 1), first);
  }

  [[nodiscard]] HyperviscosityStrengths hyperviscosity_strengths() const override {
    return pde_.has_pressure() ? kFlowStrengths : kGridStrengths;
  }

  std::unique_ptr<ErrorIndicator> error_indicator(const Layout& /*layout*/) override {
    return grid_error_indicator(pde_, grid());
  }

 private:
  // None at a low order, if the grid has no use for that.
  [[nodiscard]] std::vector<SparseRows> along_axes(const Orders& orders, bool low_order) const {
    std::vector<SparseRows> along;
    for (size_t axis = 0; axis < orders.size() && (!low_order || has_low_order_stencils());
         ++axis) {
      const int order = orders[axis];
      along.push_back(grid().axes[axis].at_nodes(
          order, low_order ? (order > 2 ? 5 : 3) : stencil_width(grid(), order)));
    }
    return along;
  }

  [[nodiscard]] std::shared_ptr<const Stencil> everywhere(
      const std::vector<SparseRows>& along, const std::vector<SparseRows>& low_order) const {
    if (grid().dimension() < 2)
      return std::make_shared<const Stencil>(grid().product(along, first_indices(grid().size())));
    return std::make_shared<const Stencil>(
        KroneckerRows(grid(), along),
        low_order.empty() ? std::nullopt : std::optional(KroneckerRows(grid(), low_order)));
  }

  // GᵀG, where G takes the divided differences of this order along the axis.
  [[nodiscard]] std::vector<SparseRows> squared_differences(int axis, int order) const {
    const Axis& line = grid().axes[axis];
    return grid().acting_along(axis, line.divided_differences(order).gram(line.size()));
  }

  const FirstOrderSystem& pde_;
  std::map<Orders, std::shared_ptr<const Stencil>> derivatives_;
  std::map<std::pair<int, bool>, std::shared_ptr<const Stencil>> hyperviscosities_;
};

}  // namespace

std::unique_ptr<Discretisation> grid_discretisation(const FirstOrderSystem& pde, Grid grid) {
  return std::make_unique<GridDiscretisation>(pde, std::move(grid));
}

PointCosts grid_point_costs(const Problem& problem) {
  const int axes = grid_dimension(problem);
  const size_t kind = has_even_orders(problem) ? 1 : 0;
  return {(is_marched(problem) ? kMarchedPoints : kSteadyPoints).at(kind).at(axes),
          kBytesPerPoint.at(kind).at(axes)};
}

bool has_even_orders(const Problem& problem) {
  int highest = 0;
  for (int field = 0; field < count_of(problem.fields); ++field) {
    for (int axis = 0; axis < problem.region().dimension(); ++axis) {
      const int order =
          axis == marched_axis(problem) ? 0 : std::max(problem.order_along(axis, field), 0);
      if (order % 2 == 1) return false;
      highest = std::max(highest, order);
    }
  }
  return highest > 0;
}

}  // namespace nngp::inline stencil
