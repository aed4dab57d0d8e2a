#include "collocation/march/assimilation.h"

#include <algorithm>
#include <cmath>

#include "base/linalg.h"

namespace nngp {
namespace {

// Until measurements say otherwise their noise is that of the start, with the weight of this many.
constexpr int kPriorMeasurements = 4;

}  // namespace

Assimilation::Assimilation(const Problem& problem, std::optional<double> noise_std)
    : problem_(problem),
      noise_std_(noise_std),
      innovations_(problem.noise_std > 0 ? kPriorMeasurements : 0, problem.noise_std),
      variances_(innovations_.size(), 0) {}

// The fixed point of ∂/∂σ² Σ (log(v + σ²) + d² / (v + σ²)) = 0.
double Assimilation::most_likely_noise() const {
  constexpr int kIterations = 50;
  double noise = std::pow(root_mean_square(innovations_), 2);
  for (int iteration = 0; iteration < kIterations && noise > 0; ++iteration) {
    double seen = 0;
    double expected = 0;
    for (size_t i = 0; i < innovations_.size(); ++i) {
      seen += std::pow(innovations_[i] / (variances_[i] + noise), 2);
      expected += 1 / (variances_[i] + noise);
    }
    noise *= seen / expected;
  }
  return noise;
}

Samples Assimilation::update(double time, Posterior& solved, History& history) {
  const Samples& all = problem_.samples;
  const int time_axis = problem_.time_axis();
  Samples taken;
  Vector ages;  // as a share of the step
  for (int i = 0; i < all.size(); ++i) {
    const double when = all.points(time_axis, i);
    if (when > time || (when <= history.time() && history.time() > 0)) continue;
    taken.points.append_column(all.points.col(i).first(time_axis));
    taken.values.push_back(all.values[i]);
    ages.push_back((time - when) / (time - history.time()));
  }
  if (taken.size() == 0) return taken;

  // In the basis U of H Hᵀ = U diag(v) Uᵀ, where H holds the modes at the measurements.
  const Vector now = solved.mean({taken.points});
  const Vector before = history.latest()({}, taken.points);
  Vector innovation = taken.values;
  for (int i = 0; i < taken.size(); ++i) innovation[i] -= std::lerp(now[i], before[i], ages[i]);
  Matrix modes(taken.size(), history.rank());
  multiply_into(modes, 0, solved.state().scaling.value_scale, solved.to_rows(taken.points),
                Transpose::kYes, solved.state().spread, Transpose::kNo);
  Matrix gram(taken.size(), taken.size());
  add_gram(gram, 1, modes);
  const Eigensystem basis = symmetric_eigensystem(gram);
  innovation = multiply(basis.vectors, innovation, Transpose::kYes);
  const Matrix directions = multiply(modes, basis.vectors, Transpose::kYes);
  for (int i = 0; i < taken.size(); ++i) {
    innovations_.push_back(innovation[i]);
    variances_.push_back(std::max(basis.values[i], 0.0));
  }
  const double noise = std::max(noise_std_ ? *noise_std_ * *noise_std_ : most_likely_noise(),
                                1e-10 * basis.values.back());

  // With h = Hᵀu: shift = Σ h d / (v + σ²), and the map I - Σ h hᵀ / (s (s + σ)), s² = v + σ², is a
  // square root of the new covariance.
  Vector shift(history.rank());
  Matrix map(history.rank(), history.rank());
  for (int r = 0; r < history.rank(); ++r) map(r, r) = 1;
  for (int i = 0; i < taken.size() && noise > 0; ++i) {
    const double total = std::max(basis.values[i], 0.0) + noise;
    add_scaled(shift, innovation[i] / total, directions.col(i));
    add_outer(map, -1 / (total + std::sqrt(total * noise)), directions.col(i));
  }
  mirror_lower(map);
  history.change_variables(shift, map);
  solved.update_spread(shift, map, noise);
  return taken;
}

}  // namespace nngp
