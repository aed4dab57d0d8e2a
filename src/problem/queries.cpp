#include "problem/queries.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/interrupt.h"
#include "base/limits.h"
#include "base/linalg.h"
#include "geometry/designs.h"

namespace nngp {
namespace {

constexpr int kCandidates = 4097;
constexpr int kMostGridAxes = 3;
constexpr double kNegligibleShare = 1e-12;

// The variance is greatest on faces and at corners, so the candidates include those.
Matrix candidates_in(const Box& box) {
  std::vector<int> varying;
  for (int axis = 0; axis < box.dimension(); ++axis) {
    if (box.width(axis) > 0) varying.push_back(axis);
  }
  const int axes = count_of(varying);
  if (axes == 0) return {box.dimension(), 1, box.lower};
  const Matrix design = axes <= kMostGridAxes ? even_grid(axes, grid_side(axes, kCandidates) | 1)
                                              : scrambled_halton(axes, kCandidates);
  Matrix unit(box.dimension(), design.cols());
  for (int i = 0; i < design.cols(); ++i) {
    // Stretched about the middle, some more than others, and cut off at the faces.
    const double stretch = axes <= kMostGridAxes ? 1 : std::exp2(i % 7);
    for (int k = 0; k < axes; ++k)
      unit(varying[k], i) = std::clamp(0.5 + stretch * (design(k, i) - 0.5), 0.0, 1.0);
  }
  return box.from_unit(unit);
}

}  // namespace

Matrix draw_samples(const Field& field, const Matrix& points, int count, std::uint64_t seed,
                    int index) {
  const Posterior& posterior = *field.posterior;
  const int size = points.cols();
  limits::require_memory(8.0 * size * (3.0 * size + posterior.size() + 2.0 * count),
                         "joint samples at these rows", "use fewer rows");
  Matrix covariance = posterior.covariance(points);
  const double negligible = kNegligibleShare * max_abs(covariance.values());
  const Matrix root = pivoted_cholesky(std::move(covariance), negligible).factor;
  const Vector mean = posterior.mean({points});

  // The error estimate joins as two more modes: the gap, and the floor.
  Matrix modes(size, root.cols());
  add_scaled(modes.values(), field.estimate.own_share * posterior.state().scaling.value_scale,
             root.values());
  modes.append_column(field.gaps(points, mean));
  modes.append_column(Vector(size, field.estimate.floor));
  Random random(seed, Stream::kDraws, index);
  Matrix normals(modes.cols(), count);
  for (double& normal : normals.values()) normal = random.normal();
  Matrix draws = multiply(modes, normals);
  for (int draw = 0; draw < count; ++draw) add_scaled(draws.col(draw), 1, mean);
  return draws;
}

// A pivoted Cholesky factorisation of the posterior covariance, with noise on each pivot.
Suggestions suggest_points(const Posterior& posterior, const Box& box, int count) {
  const Matrix candidates = candidates_in(box);
  const PosteriorState& state = posterior.state();
  Matrix explained = posterior.to_rows(candidates);
  const Matrix spread = multiply(explained, state.spread, Transpose::kYes);
  solve_triangle(posterior.factor(), explained);
  Vector variance = posterior.prior_variance(candidates);
  const double noise = state.measurement_noise + state.jitter * max_abs(variance);
  add_row_squares(variance, 1, spread);
  for (int i = 0; i < candidates.cols(); ++i)
    variance[i] -= dot(explained.col(i), explained.col(i));

  Suggestions result;
  Matrix measured(candidates.cols(), 0);
  while (result.points.cols() < count) {
    throw_if_interrupted();
    const auto best = static_cast<int>(std::ranges::max_element(variance) - variance.begin());
    if (variance[best] == -kInfinity) break;
    result.points.append_column(candidates.col(best));
    result.std.push_back(state.scaling.value_scale * std::sqrt(std::abs(variance[best])));

    Matrix column = posterior.prior_covariance(candidates, candidates.columns(best, 1));
    add_scaled(column.values(), -1, multiply(explained, explained.col(best), Transpose::kYes));
    if (!spread.empty()) add_scaled(column.values(), 1, multiply(spread, spread.row(best)));
    add_scaled(column.values(), -1, multiply(measured, measured.row(best)));
    const double total = std::abs(variance[best]) + noise;
    for (double& entry : column.values()) entry *= total > 0 ? 1 / std::sqrt(total) : 0;
    add_row_squares(variance, -1, column);
    measured.append_columns(column);
    for (int i = 0; i < candidates.cols(); ++i) {
      if (std::ranges::equal(candidates.col(i), candidates.col(best))) variance[i] = -kInfinity;
    }
  }
  return result;
}

}  // namespace nngp
