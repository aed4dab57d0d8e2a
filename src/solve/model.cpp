#include "solve/model.h"

#include <cmath>

namespace nngp {

Moments Field::moments(const Matrix& points) const {
  Moments result = posterior->moments(points);
  const Vector gaps =
      coarse ? difference(result.mean, coarse->mean({points})) : Vector(points.cols());
  widen_band(result.std, gaps, error_floor);
  return result;
}

double error_floor_of(ConstSpan gaps) { return root_mean_square(gaps) / 2; }

void widen_band(Span std, ConstSpan gaps, double floor) {
  for (size_t i = 0; i < std.size(); ++i) std[i] = std::hypot(std[i], std::hypot(gaps[i], floor));
}

}  // namespace nngp
