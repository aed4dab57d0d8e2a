#include "formula/lookup.h"

#include <algorithm>
#include <cmath>

#include "formula/primitives.h"

namespace nngp::inline formula {

namespace {

// The four B-splines of a cell, at a share s of the way across it.
std::array<double, 4> cubic_weights(double s, int order) {
  const double r = 1 - s;
  switch (order) {
    case 0:
      return {r * r * r / 6, (4 - 3 * s * s * (1 + r)) / 6, (4 - 3 * r * r * (1 + s)) / 6,
              s * s * s / 6};
    case 1:
      return {-r * r / 2, s * (1.5 * s - 2), r * (2 - 1.5 * r), s * s / 2};
    case 2:
      return {r, 3 * s - 2, 3 * r - 2, s};
    case 3:
      return {-1, 3, -3, 1};
    default:
      return {};
  }
}

template <class Visit>
void visit_spline(const Lookup& table, const double* point, const Visit& visit) {
  std::array<std::array<double, 4>, 3> weights{};
  std::array<uword, 3> strides{};
  uword first = 0;
  for (uword axis = 0, stride = 1; axis < table.knots.size();
       stride *= table.knots[axis++].n_elem + 2) {
    const arma::vec& x = table.knots[axis];
    const double cells = count_of(x) - 1;
    const double width = (x.back() - x.front()) / cells;
    const double given = (point[axis] - x.front()) / width;
    const double place = table.is_level_beyond ? std::clamp(given, 0.0, cells) : given;
    const double cell = std::fmin(std::fmax(std::floor(place), 0), cells - 1);
    const int order = table.spline ? (*table.spline)[axis] : 0;
    weights[axis] = cubic_weights(place - cell, order);
    if (order > 0 && place != given) weights[axis] = {};
    for (double& weight : weights[axis]) weight /= order > 0 ? std::pow(width, order) : 1;
    strides[axis] = stride;
    first += static_cast<uword>(cell) * stride;
  }
  for (uword corner = 0; corner < 1U << (2 * table.knots.size()); ++corner) {
    double weight = 1;
    uword index = first;
    for (uword axis = 0; axis < table.knots.size(); ++axis) {
      weight *= weights[axis][corner >> (2 * axis) & 3U];
      index += strides[axis] * (corner >> (2 * axis) & 3U);
    }
    visit(index, weight);
  }
}

}  // namespace

void Lookup::for_weights(const double* point,
                         const std::function<void(uword, double)>& visit) const {
  visit_spline(*this, point, visit);
}

// A parabola strays from its chords by 1/27 of its second difference, in the root mean square. That
// is relative to the spread of the values, or to a value that is smaller still in a table of one
// sign.
arma::vec Lookup::kink_sizes(int axis) const {
  const arma::vec& x = knots[axis];
  uword stride = 1;
  for (int below = 0; below < axis; ++below) stride *= knots[below].n_elem;
  const double spread = spread_of(values);
  const bool has_one_sign = values.min() > 0 || values.max() < 0;
  arma::vec squares(x.n_elem);
  for (uword k = 0; k < values.n_elem && spread > 0; ++k) {
    const uword knot = k / stride % x.n_elem;
    if (knot == 0 || knot + 1 == x.n_elem) continue;
    const double before = x[knot] - x[knot - 1];
    const double after = x[knot + 1] - x[knot];
    const double bend =
        (values[k + stride] - values[k]) / after - (values[k] - values[k - stride]) / before;
    const double width = (before + after) / 2;
    const double stray =
        bend * width / 27 / (has_one_sign ? std::min(spread, std::abs(values[k])) : spread);
    squares[knot] += stray * stray * width;
  }
  return arma::sqrt(squares * count_of(x) / count_of(values) / (x.back() - x.front()));
}

double Lookup::at(const double* point) const {
  if (computed) return computed(point);
  if (spline || knots.empty()) {
    double total = 0;
    visit_spline(*this, point,
                 [&](uword index, double weight) { total += weight * values[index]; });
    return total;
  }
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

}  // namespace nngp::inline formula
