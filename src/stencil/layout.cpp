#include "stencil/layout.h"

#include "formula/program.h"

namespace nngp::inline stencil {

arma::vec flow_at(const FirstOrderSystem& pde, int field, int axis, int order,
                  const arma::mat& points, const arma::mat& fields) {
  const Formula& equation = pde.fields[field].equation;
  FirstOrderSystem::Input highest{field, std::vector<int>(pde.dimension())};
  const Formula mass =
      pde.marched() ? equation.derivative(pde.slot_of({field, highest.orders, true})) : 1;
  highest.orders[axis] = order;
  arma::mat variables = pde.coordinates_at(points, pde.marched() ? pde.region.middle(pde.time) : 0);
  for (const FirstOrderSystem::Input& input : pde.inputs) {
    const bool is_value = input.order() == 0 && !input.rate;
    arma::vec values(points.n_cols);
    if (is_value && pde.is_scalar(input)) {
      values.fill(pde.start_of(input.field - count_of(pde.fields)));
    } else if (is_value) {
      values = fields.col(input.field);
    }
    variables.insert_cols(variables.n_cols, values);
  }
  return Program({mass * equation.derivative(pde.slot_of(highest))}).evaluate(variables);
}

}  // namespace nngp::inline stencil
