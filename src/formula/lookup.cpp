#include "formula/lookup.h"

#include <algorithm>
#include <array>

#include "formula/primitives.h"

namespace nngp {

double Lookup::at(const double* point) const {
  std::array<std::array<double, 2>, kMostArguments> weights{};
  std::array<uword, kMostArguments> strides{};
  uword first = 0;
  for (uword axis = 0, stride = 1; axis < knots.size(); stride *= knots[axis++].n_elem) {
    const arma::vec& x = knots[axis];
    const auto cell = static_cast<uword>(std::upper_bound(x.begin() + 1, x.end() - 1, point[axis]) -
                                         x.begin() - 1);
    const double width = x[cell + 1] - x[cell];
    const double share = (point[axis] - x[cell]) / width;
    weights[axis] = (differentiated >> axis & 1U) != 0 ? std::array{-1 / width, 1 / width}
                                                       : std::array{1 - share, share};
    strides[axis] = stride;
    first += cell * stride;
  }
  double sum = 0;
  for (uword corner = 0; corner < 1U << knots.size(); ++corner) {
    double weight = 1;
    uword index = first;
    for (uword axis = 0; axis < knots.size(); ++axis) {
      weight *= weights[axis][corner >> axis & 1U];
      index += strides[axis] * (corner >> axis & 1U);
    }
    sum += weight * values[index];
  }
  return sum;
}

}  // namespace nngp
