#include "stencil/features/spacing.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline stencil {
namespace {

// From one cell to the next. On steeper grading, stencils of high degree lose their stability.
constexpr double kMostGrowthPerCell = 0.12;
}  // namespace

Spacing Spacing::graded(const arma::vec& places, const arma::vec& sizes) {
  const arma::uvec order = arma::stable_sort_index(places);
  Spacing all{places(order), sizes(order)};
  const auto limit = [&](uword to, uword from) {
    all.sizes[to] =
        std::min(all.sizes[to], all.sizes[from] + kMostGrowthPerCell *
                                                      std::abs(all.places[to] - all.places[from]));
  };
  for (uword k = 1; k < order.n_elem; ++k) limit(k, k - 1);
  for (uword k = order.n_elem - 1; k > 0; --k) limit(k - 1, k);
  const arma::uvec distinct =
      arma::find(arma::diff(arma::join_cols(all.places, arma::vec{kInfinity})) > 0);
  return {all.places(distinct), all.sizes(distinct)};
}

arma::vec Spacing::at(const arma::vec& x) const {
  arma::vec result = x;
  result.transform([&](double place) {
    const auto k =
        static_cast<uword>(std::upper_bound(places.begin(), places.end(), place) - places.begin());
    if (k == 0 || k == places.n_elem) return k == 0 ? sizes.front() : sizes.back();
    return std::lerp(sizes[k - 1], sizes[k], (place - places[k - 1]) / (places[k] - places[k - 1]));
  });
  return result;
}

Spacing Spacing::finer_of(const Spacing& other) const {
  const arma::vec all = arma::join_cols(places, other.places);
  return graded(all, arma::min(at(all), other.at(all)));
}

Spacing Spacing::joined(double lower, double upper) const {
  const double seam = at({lower, upper}).min();
  return graded(arma::join_cols(places, arma::vec{lower, upper}),
                arma::join_cols(sizes, arma::vec{seam, seam}));
}

}  // namespace nngp::inline stencil
