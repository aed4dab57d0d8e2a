#include "stencil/grid/discretisation.h"

#include <array>
#include <functional>
#include <map>
#include <utility>

#include "stencil/grid/error_indicator.h"
#include "stencil/grid/layout.h"

namespace nngp::inline stencil {
namespace {

// With the first, the shortest wave decays about as fast as the flow crosses a few cells. Far less
// than the second leaves a checkerboard in the pressure, and more costs iterations.
constexpr HyperviscosityStrengths kGridStrengths{.advection = 0.1, .pressure = 15, .waves = 0};
// First differences damp all but the longest waves, so the preconditioner needs less of them.
constexpr double kLowOrderViscosity = 0.25;

// By the number of axes.
constexpr std::array<double, 4> kSteadyPoints{1, 1e6, 2.5e5, 5e4};
constexpr std::array<double, 4> kMarchedPoints{1, 2e4, 4e4, 2e4};
// The stencils, the factors, whose fill grows with the dimension, and the basis of GMRES.
constexpr std::array<double, 4> kBytesPerPoint{0, 3e3, 4e3, 2e4};

class GridDiscretisation final : public Discretisation {
 public:
  GridDiscretisation(const FirstOrderSystem& pde, Grid nodes)
      : Discretisation(std::move(nodes)), pde_(pde) {}

  std::shared_ptr<const Stencil> derivative(const Orders& orders) override {
    std::shared_ptr<const Stencil>& known = derivatives_[orders];
    if (!known) known = derivative_at(orders, first_indices(grid().size()));
    return known;
  }

  std::shared_ptr<const Stencil> derivative_at(const Orders& orders,
                                               const arma::uvec& nodes) override {
    Stencil result{
        product(orders, nodes, [&](int order) { return grid().degree + (order > 2 ? 3 : 1); })};
    if (has_low_order_stencils())
      result.low_order = product(orders, nodes, [](int order) { return order > 2 ? 5 : 3; });
    return std::make_shared<const Stencil>(std::move(result));
  }

  // On a line the matrix is a narrow band already.
  [[nodiscard]] bool has_low_order_stencils() const override { return grid().dimension() > 1; }
  [[nodiscard]] bool fills_in() const override { return false; }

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

  // In a short time step the hyperviscosity alone sets a pressure, so there no operator of a lower
  // order can stand for it.
  std::shared_ptr<const Stencil> hyperviscosity(int axis, Damped damped) override {
    const bool low_order =
        has_low_order_stencils() && !(pde_.marched() && damped == Damped::kPressure);
    std::shared_ptr<const Stencil>& known = hyperviscosities_[{axis, low_order}];
    if (known) return known;
    Stencil result{squared_differences(axis, grid().degree + 1)};
    if (low_order) {
      SparseRows first = squared_differences(axis, 1);
      for (double& weight : first.weights) weight *= kLowOrderViscosity;
      result.low_order = std::move(first);
    }
    return known = std::make_shared<const Stencil>(std::move(result));
  }

  [[nodiscard]] HyperviscosityStrengths hyperviscosity_strengths() const override {
    return kGridStrengths;
  }

  std::unique_ptr<ErrorIndicator> error_indicator(const Layout& /*layout*/) override {
    return grid_error_indicator(grid());
  }

 private:
  // `width` gives the number of nodes for a derivative of some order along one axis.
  [[nodiscard]] SparseRows product(const Orders& orders, const arma::uvec& nodes,
                                   const std::function<int(int)>& width) const {
    const std::vector<Axis>& axes = grid().axes;
    // On a line only the rows that are wanted are worth making.
    if (axes.size() == 1 && orders[0] > 0)
      return axes[0].derivative(axes[0].nodes(nodes), orders[0], width(orders[0]));
    std::vector<SparseRows> along(axes.size());
    for (size_t axis = 0; axis < axes.size(); ++axis)
      along[axis] = axes[axis].at_nodes(orders[axis], width(orders[axis]));
    return grid().product(along, nodes);
  }

  // GᵀG, where G takes the divided differences of this order along the axis.
  [[nodiscard]] SparseRows squared_differences(int axis, int order) const {
    std::vector<SparseRows> along;
    for (const Axis& other : grid().axes) along.push_back(other.at_nodes(0, 1));
    along[axis] = grid().axes[axis].divided_differences(order).gram(grid().axes[axis].size());
    return grid().product(along, first_indices(grid().size()));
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
  return {(is_marched(problem) ? kMarchedPoints : kSteadyPoints).at(axes), kBytesPerPoint.at(axes)};
}

}  // namespace nngp::inline stencil
