#include "gp/likelihood.h"

#include <cmath>
#include <numbers>

#include "base/linalg.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp {

Evidence gaussian_evidence(int count, double misfit, double log_determinant, Amplitude amplitude) {
  const double factor = amplitude == Amplitude::kBest ? misfit / count : 1;
  const double normaliser = count * std::log(2 * std::numbers::pi * factor);
  return {(misfit / factor + log_determinant + normaliser) / 2, 0, factor};
}

Evidence Likelihood::evaluate(ConstSpan theta, Amplitude amplitude, Span gradient) {
  const Vector noise = data_.noise_variances(theta);
  const double jitter =
      factorize(*data_.kernel, theta, data_.rows, noise, data_.options.jitter, work_);
  Vector alpha = data_.values;
  solve_cholesky(work_, alpha);
  Evidence evidence =
      gaussian_evidence(data_.size(), dot(alpha, data_.values), log_determinant(work_), amplitude);
  evidence.jitter = jitter;

  invert_from_cholesky(work_);
  add_outer(work_, -1 / evidence.rescaled_by, alpha);
  std::fill(gradient.begin(), gradient.end(), 0);
  for (int row = 0; row < data_.size(); ++row) {
    const int entry = data_.noise_entries[row];
    if (entry >= 0)
      gradient[entry] += work_(row, row) * (noise[row] - data_.known_variances[row]) / 2;
  }
  contract_gram(*data_.kernel, theta, data_.rows, jitter, work_, gradient);
  return evidence;
}

}  // namespace nngp
