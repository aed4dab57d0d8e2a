#include "problem/answer/design.h"

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"

namespace nngp::inline problem {

Suggestions most_instructive(const Model& model, int count, const arma::mat& candidates,
                             const std::vector<int>& times) {
  // A solution is smooth, so these come near enough to the best place.
  constexpr int kPlaces = 1025;
  const Box& box = model.space.box;
  const arma::mat points =
      candidates.empty()
          ? model.space.filled(kPlaces,
                               [&](int size) {
                                 return even_grid(box.dimension(),
                                                  grid_side(box.dimension(), size) | 1);
                               })
          : candidates;
  const arma::Col<int> first_slices(times);
  // A row for each possible measurement: its modes in units of its noise.
  arma::mat modes(0, model.slices[0].modes->values.n_cols);
  arma::uvec places;
  std::vector<int> slices;
  for (int index = 0; index < count_of(model.slices); ++index) {
    const Slice& slice = model.slices[index];
    const arma::uvec own =
        candidates.empty()
            ? first_indices(static_cast<int>(points.n_cols))
            : arma::uvec(arma::find(first_slices == index - index % model.quantities()));
    if (slice.noise_std == 0 || own.empty()) continue;
    modes = arma::join_cols(modes, slice.modes_at(points.cols(own)) / slice.noise_std);
    places = arma::join_cols(places, own);
    slices.insert(slices.end(), own.n_elem, index);
  }
  const int found = std::min(count, count_of(places));
  Suggestions chosen{arma::mat(points.n_rows, found), arma::vec(found), {}, arma::uvec(found)};
  arma::vec taken(places.n_elem);
  for (int k = 0; k < found; ++k) {
    const uword best = arma::vec(arma::sum(arma::square(modes), 1) + taken).index_max();
    const arma::rowvec row = modes.row(best);
    const double variance = arma::dot(row, row);
    taken[best] = -kInfinity;
    chosen.chosen[k] = places[best];
    chosen.points.col(k) = points.col(places[best]);
    chosen.std[k] = std::sqrt(variance) * model.slices[slices[best]].noise_std;
    chosen.slices.push_back(slices[best]);
    // The measurement shrinks the modes along its own by 1 / √(1 + variance).
    const double root = std::sqrt(1 + variance);
    modes -= modes * row.t() * row / (root * (1 + root));
  }
  return chosen;
}

}  // namespace nngp::inline problem
