#include "network/network.h"

#include <algorithm>
#include <cmath>

#include "base/parallel.h"
#include "network/pass.h"

namespace nngp {

size_t Network::start_of(int layer) const {
  size_t start = 0;
  for (int below = 0; below < layer; ++below) start += (inputs(below) + size_t{1}) * outputs(below);
  return start;
}

Vector Network::xavier_weights(Random& random) const {
  Vector drawn(start_of(shape.depth + 1));
  for (int layer = 0; layer <= shape.depth; ++layer) {
    const double std = std::sqrt(2.0 / (inputs(layer) + outputs(layer)));
    const size_t start = start_of(layer);
    for (int k = 0; k < inputs(layer) * outputs(layer); ++k)
      drawn[start + k] = std * random.normal();
  }
  return drawn;
}

Vector Network::evaluate(const Matrix& points, int a, int b) const {
  Channels channels;
  const int wanted = channels.add(a, b);
  Vector values(points.cols());
  parallel_chunks(points.cols(), kBatch, [&](int first, int count) {
    NetworkPass pass(*this, weights, channels, count);
    std::copy_n(pass.forward(points.columns(first, count)).col(wanted).begin(), count,
                values.begin() + first);
  });
  return values;
}

}  // namespace nngp
