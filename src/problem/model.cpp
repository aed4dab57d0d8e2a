#include "problem/model.h"

#include <algorithm>
#include <cmath>

namespace nngp {

void ErrorEstimate::apply(Span std, ConstSpan gaps) const {
  for (size_t i = 0; i < std.size(); ++i)
    std[i] = std::hypot(own_share * std[i], std::hypot(gaps[i], floor));
}

double share_within(ConstSpan std, double most) {
  const double size = root_mean_square(std);
  return most > 0 && size > most ? most / size : 1;
}

Vector Field::gaps(const Matrix& points, ConstSpan mean) const {
  return companion ? difference(mean, companion->mean({points})) : Vector(points.cols());
}

Moments Field::moments(const Matrix& points) const {
  if (network) {
    Matrix inputs(network->box.dimension(), points.cols(), time);
    for (int i = 0; i < points.cols(); ++i) std::ranges::copy(points.col(i), inputs.col(i).begin());
    return {network->evaluate(inputs), Vector(points.cols(), kNan)};
  }
  Moments result = posterior->moments(points);
  estimate.apply(result.std, gaps(points, result.mean));
  return result;
}

}  // namespace nngp
