#include "gp/likelihood.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/linalg.h"
#include "gp/factorization.h"
#include "gp/inducing.h"
#include "kernel/covariance.h"

namespace nngp {

Evidence gaussian_evidence(ConstSpan values, double misfit, double log_determinant,
                           Amplitude amplitude) {
  // The jitter grows with the amplitude. Far above the data's variance it would pass for noise, and
  // let a smooth solution ignore its boundary conditions.
  constexpr double kLargestFactor = 1e5;
  const double count = count_of(values);
  const double factor = amplitude == Amplitude::kBest
                            ? std::min(misfit, kLargestFactor * dot(values, values)) / count
                            : 1;
  const double normaliser = count * std::log(2 * std::numbers::pi * factor);
  return {(misfit / factor + log_determinant + normaliser) / 2, 0, factor};
}

// The loss is (n/2) log rᵀΩr with r = R α - v, where R = k(validation rows, rows). It leaves in
// work_ the W with δloss = ½ Σ W ∘ δK + (what δR gives), from δα = -K⁻¹ δK α.
double Likelihood::validation_loss(ConstSpan theta, const Vector& alpha, Span gradient) {
  const Validation& fresh = data_.validation;
  Matrix cross = cross_covariance(*data_.kernel, theta, fresh.rows, data_.rows);
  const Vector residual = difference(multiply(cross, alpha), fresh.values);
  Vector pull = residual;
  for (size_t i = 0; i < pull.size(); ++i) pull[i] *= fresh.weights[i];
  const double squares = dot(pull, residual);
  const double loss = data_.size() * std::log(squares) / 2;
  if (gradient.empty()) return loss;

  for (double& entry : pull) entry *= data_.size() / squares;
  Vector beta = multiply(cross, pull, Transpose::kYes);
  solve_cholesky(work_, beta);
  for (int j = 0; j < data_.size(); ++j) {
    for (int i = 0; i < cross.rows(); ++i) cross(i, j) = pull[i] * alpha[j];
    for (int i = j; i < data_.size(); ++i) work_(i, j) = -alpha[i] * beta[j] - beta[i] * alpha[j];
  }
  contract_cross(*data_.kernel, theta, fresh.rows, data_.rows, cross, gradient);
  return loss;
}

Evidence Likelihood::evaluate(ConstSpan theta, Amplitude amplitude, Span gradient) {
  std::ranges::fill(gradient, 0);
  if (!data_.inducing.empty()) return inducing_evidence(data_, theta, amplitude, gradient);
  const Vector noise = data_.noise_variances(theta);
  const double jitter =
      factorize(*data_.kernel, theta, data_.rows, noise, data_.options.jitter, work_);
  Vector alpha = data_.values;
  solve_cholesky(work_, alpha);
  Evidence evidence =
      gaussian_evidence(data_.values, dot(alpha, data_.values), log_determinant(work_), amplitude);
  evidence.jitter = jitter;

  if (!data_.validation.values.empty()) {
    evidence.loss = validation_loss(theta, alpha, gradient);
  } else if (!gradient.empty()) {
    invert_from_cholesky(work_);
    add_outer(work_, -1 / evidence.rescaled_by, alpha);
  }
  if (gradient.empty()) return evidence;
  for (int row = 0; row < data_.size(); ++row) {
    const int entry = data_.noise_entries[row];
    if (entry >= 0)
      gradient[entry] += work_(row, row) * (noise[row] - data_.known_variances[row]) / 2;
  }
  contract_gram(*data_.kernel, theta, data_.rows, jitter, work_, gradient);
  return evidence;
}

}  // namespace nngp
