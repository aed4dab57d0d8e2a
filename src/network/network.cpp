#include "network/network.h"

#include <algorithm>
#include <cmath>

#include "base/process/parallel.h"
#include "network/pass.h"

namespace nngp::inline network {

size_t Network::start_of(int layer) const {
  size_t start = 0;
  for (int below = 0; below < layer; ++below) start += (inputs(below) + size_t{1}) * outputs(below);
  return start;
}

arma::vec Network::xavier_weights(Random& random) const {
  arma::vec drawn(start_of(shape.depth + 1));
  for (int layer = 0; layer <= shape.depth; ++layer) {
    const double std = std::sqrt(2.0 / (inputs(layer) + outputs(layer)));
    const arma::mat own = std * random.normals(inputs(layer), outputs(layer));
    drawn.subvec(start_of(layer), arma::size(own.n_elem, 1)) = arma::vectorise(own);
  }
  return drawn;
}

arma::vec Network::evaluate(const arma::mat& points, int a, int b) const {
  Channels channels;
  const int wanted = channels.add(a, b);
  arma::vec values(points.n_cols);
  parallel_chunks(count_of(values), kBatch, [&](int first, int count) {
    NetworkPass pass(*this, weights, channels, count);
    const arma::span range(first, first + count - 1);
    values(range) = pass.forward(points.cols(range)).col(wanted).head(count);
  });
  return values;
}

}  // namespace nngp::inline network
