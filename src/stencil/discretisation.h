#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "stencil/error_indicator.h"
#include "stencil/layout.h"
#include "stencil/stencil.h"

namespace nngp::inline stencil {

// What a hyperviscosity acts on.
enum class Damped { kField, kPressure };

// The strengths of hyperviscosity, as multiples of the natural scale of each kind of term.
struct HyperviscosityStrengths {
  double advection;
  double pressure;
  double waves;  // of equations with even derivatives; 0 where symmetric stencils keep them stable
};

// A fixed set of nodes, and the operators of one FirstOrderSystem on them.
class Discretisation {
 public:
  using Orders = std::vector<int>;

  explicit Discretisation(Grid nodes) : grid_(std::move(nodes)) {}
  virtual ~Discretisation() = default;
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  [[nodiscard]] const Grid& grid() const { return grid_; }

  // At all the nodes, where each is made only once; and at the nodes of a condition.
  virtual std::shared_ptr<const Stencil> derivative(const Orders& orders) = 0;
  virtual std::shared_ptr<const Stencil> derivative_at(const Orders& orders,
                                                       const arma::uvec& nodes) = 0;
  // Whether the stencils have `low_order` ones.
  [[nodiscard]] virtual bool has_low_order_stencils() const = 0;

  // `start` has the fields at the nodes, which tell the direction of a flow. Throws InputError.
  [[nodiscard]] virtual Layout boundary_rows(const arma::mat& start) const = 0;
  // A point of the region at which the condition holds.
  [[nodiscard]] virtual arma::vec typical_place(
      const FirstOrderSystem::Condition& condition) const = 0;

  // An operator that vanishes on polynomials of the stencils' degree, and is about 1 on the
  // shortest wave along the axis.
  virtual std::shared_ptr<const Stencil> hyperviscosity(int axis, Damped damped) = 0;
  [[nodiscard]] virtual HyperviscosityStrengths hyperviscosity_strengths() const = 0;

  // It refers to the discretisation.
  virtual std::unique_ptr<ErrorIndicator> error_indicator(const Layout& layout) = 0;

 private:
  Grid grid_;
};

}  // namespace nngp::inline stencil
