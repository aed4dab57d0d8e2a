#include "gp/likelihood.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/linalg.h"
#include "gp/approximate/inducing.h"
#include "gp/approximate/neighbors.h"
#include "gp/factorization.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {

Evidence gaussian_evidence(const arma::vec& values, double misfit, double log_determinant,
                           Amplitude amplitude) {
  // The jitter grows with the amplitude. Far above the data's variance it would pass for noise, and
  // let a smooth solution ignore its boundary conditions.
  constexpr double kLargestFactor = 1e5;
  const double count = count_of(values);
  const double factor = amplitude == Amplitude::kBest
                            ? std::min(misfit, kLargestFactor * arma::dot(values, values)) / count
                            : 1;
  const double normaliser = count * std::log(2 * std::numbers::pi * factor);
  return {(misfit / factor + log_determinant + normaliser) / 2, 0, factor};
}

// The loss is (n/2) log rᵀΩr with r = R α - v, where R = k(validation rows, rows). It leaves in
// work_ the W with δloss = ½ Σ W ∘ δK + (what δR gives), from δα = -K⁻¹ δK α.
double Likelihood::validation_loss(const arma::vec& theta, const arma::vec& alpha,
                                   arma::vec* gradient) {
  const Validation& fresh = data_.validation;
  arma::mat cross = cross_covariance(*data_.kernel, theta, fresh.rows, data_.rows);
  const arma::vec residual = cross * alpha - fresh.values;
  arma::vec pull = fresh.weights % residual;
  const double squares = arma::dot(pull, residual);
  const double loss = data_.size() * std::log(squares) / 2;
  if (gradient == nullptr) return loss;

  pull *= data_.size() / squares;
  arma::vec beta = cross.t() * pull;
  solve_cholesky(work_, beta);
  cross = pull * alpha.t();
  work_ = arma::join_rows(alpha, beta) * arma::join_rows(-beta, -alpha).t();
  contract_cross(*data_.kernel, theta, fresh.rows, data_.rows, cross, *gradient);
  return loss;
}

Evidence Likelihood::evaluate(const arma::vec& theta, Amplitude amplitude, arma::vec* gradient,
                              arma::mat* by_fronts) {
  if (gradient != nullptr) gradient->zeros(theta.n_elem);
  if (!data_.inducing.empty()) return inducing_evidence(data_, theta, amplitude, gradient);

  if (!data_.neighborhoods.empty()) return neighbor_evidence(data_, theta, amplitude, gradient);
  const arma::vec noise = data_.noise_variances(theta);
  const double jitter = factorize(*data_.kernel, theta, data_.rows, noise, data_.options.jitter,
                                  work_, gradient != nullptr ? &tape_ : nullptr);
  arma::vec alpha = data_.values;
  solve_cholesky(work_, alpha);
  Evidence evidence = gaussian_evidence(data_.values, arma::dot(alpha, data_.values),
                                        log_determinant(work_), amplitude);
  evidence.jitter = jitter;
  if (!data_.validation.values.empty()) {
    evidence.loss = validation_loss(theta, alpha, gradient);
  } else if (gradient != nullptr) {
    invert_from_cholesky(work_);
    add_gram(work_, -1 / evidence.rescaled_by, alpha);
  }
  if (gradient == nullptr) return evidence;

  for (int row = 0; row < data_.size(); ++row) {
    const int entry = data_.noise_entries[row];
    if (entry >= 0)
      (*gradient)[entry] += work_.at(row, row) * (noise[row] - data_.known_variances[row]) / 2;
  }
  contract_gram(*data_.kernel, theta, data_.rows, jitter, work_, *gradient, &tape_, by_fronts);
  return evidence;
}

}  // namespace nngp::inline gp
