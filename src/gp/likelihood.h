#pragma once

#include "gp/dataset.h"
#include "kernel/tape.h"

namespace nngp::inline gp {

// The negative log marginal likelihood (NLML) at one θ, in the model's units.
struct Evidence {
  double nlml;
  double jitter;
  // The factor applied to the whole covariance, noise included.
  double rescaled_by;
  // What training minimises: the NLML, unless the dataset has validation rows.
  double loss = nlml;
};

// kBest multiplies the covariance by yᵀK⁻¹y / n, the factor with the best likelihood. That takes
// the amplitude out of the search.
enum class Amplitude { kAsGiven, kBest };

// NLML = ½ yᵀK⁻¹y + ½ log|K| + (n/2) log 2π, or its bound if the dataset has inducing points. It
// works in one n × n matrix, so give each thread its own.
class Likelihood {
 public:
  explicit Likelihood(const Dataset& data) : data_(data) {}

  // Writes ∂loss/∂θ. For the NLML that is ½ Σ (K⁻¹ - ααᵀ) ∘ ∂K/∂θ. A null `gradient` skips that
  // work. `by_fronts` is as for contract_gram, and needs an exact fit. Throws NumericalError.
  Evidence evaluate(const arma::vec& theta, Amplitude amplitude, arma::vec* gradient = nullptr,
                    arma::mat* by_fronts = nullptr);

 private:
  double validation_loss(const arma::vec& theta, const arma::vec& alpha, arma::vec* gradient);

  const Dataset& data_;
  arma::mat work_;
  Tape tape_;
};

// The NLML of y with these yᵀK⁻¹y and log|K|, before rescaling.
Evidence gaussian_evidence(const arma::vec& values, double misfit, double log_determinant,
                           Amplitude amplitude);

}  // namespace nngp::inline gp
