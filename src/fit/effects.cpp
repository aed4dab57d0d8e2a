#include "fit/effects.h"

#include <algorithm>
#include <cmath>

#include "base/random.h"

namespace nngp::inline fit {
namespace {

// These give a share to about a tenth of itself.
constexpr int kImportanceRows = 256;
// As many as a page has room for, of those that would show on it.
constexpr int kMostEffects = 6;
constexpr double kLeastShareDrawn = 0.005;
constexpr int kEffectPoints = 61;

// The row nearest to the median of each number, and to the commonest level of each category.
arma::vec typical_row(const Model& model, const arma::mat& points) {
  arma::vec distances(points.n_cols);
  for (int axis = 0; axis < model.space.dimension(); ++axis) {
    const arma::vec x = points.row(axis).t();
    if (is_category(model.kinds, axis)) {
      for (uword i = 0; i < x.n_elem; ++i)
        distances[i] += static_cast<double>(arma::accu(x != x[i])) / count_of(x);
    } else if (model.uses(axis) && spread_of(x) > 0) {
      distances += arma::square((x - median_of(x)) / spread_of(x));
    }
  }
  return points.col(distances.index_min());
}

arma::vec places_along(const Model& model, int axis) {
  const Box& box = model.space.box;
  const bool stepwise =
      is_category(model.kinds, axis) ||
      (!model.kinds.empty() && model.kinds[axis].whole && box.width(axis) < kEffectPoints);
  const bool seasonal =
      model.slices[0].ensemble && model.slices[0].ensemble->leader().kernel.has("periodic");
  // A season needs about a point for each pixel.
  if (stepwise) return arma::regspace(box.lower[axis], box.upper[axis]);
  if (has_axis(model.slices[0].log_inputs(), axis))
    return arma::logspace(std::log10(box.lower[axis]), std::log10(box.upper[axis]), kEffectPoints);
  return arma::linspace(box.lower[axis], box.upper[axis], (seasonal ? 8UL : 1UL) * kEffectPoints);
}

}  // namespace

// Jansen's total effect: the mean squared change when one input comes from another row.
std::vector<Effect> effects_of(const Model& model, const arma::mat& points, std::uint64_t seed) {
  const Slice& slice = model.slices[0];
  Random random(seed, Stream::kSubset, 2);
  const auto draw_rows = [&] {
    arma::uvec rows(kImportanceRows);
    for (uword& row : rows)
      row = static_cast<uword>(random.uniform() * static_cast<double>(points.n_cols));
    return arma::mat(points.cols(rows));
  };
  const arma::mat base = draw_rows();
  const arma::mat donors = draw_rows();
  const arma::vec means = slice.mean(base);
  std::vector<Effect> effects;
  double total = 0;
  for (int axis = 0; axis < model.space.dimension(); ++axis) {
    if (!model.uses(axis)) continue;
    arma::mat changed = base;
    changed.row(axis) = donors.row(axis);
    effects.push_back({axis, std::pow(root_mean_square(slice.mean(changed) - means), 2)});
    total += effects.back().share;
  }
  if (!(total > 0) || !std::isfinite(total)) return {};
  std::ranges::stable_sort(effects, std::greater(), &Effect::share);
  const arma::vec typical = typical_row(model, base);
  for (int rank = 0; rank < count_of(effects); ++rank) {
    Effect& effect = effects[rank];
    effect.share /= total;
    if (rank >= kMostEffects || effect.share < kLeastShareDrawn) continue;
    const arma::vec places = places_along(model, effect.axis);
    arma::mat line = arma::repmat(typical, 1, places.n_elem);
    line.row(effect.axis) = places.t();
    effect.along = make_prediction(slice, line);
  }
  return effects;
}

}  // namespace nngp::inline fit
