#pragma once

#include "gp/likelihood.h"
#include "gp/posterior.h"

// Variational inducing-point regression (Titsias 2009), with the rows streamed in blocks.
//
// With Z the inducing points, k(Z, Z) = L Lᵀ, noise Λ, Φ = L⁻¹ k(Z, X) Λ^-½ and B = I + Φ Φᵀ, the
// model is y ~ N(0, Q + Λ) with Q = Λ^½ ΦᵀΦ Λ^½, and the NLML is at most that model's plus
// ½ Σ (k - Q)ᵢᵢ / Λᵢᵢ.
namespace nngp::inline gp {

// At most `count` of the rows' points, each of greatest variance given those before it. It stops
// early once what is left is negligible beside the noise.
arma::mat choose_inducing(const Dataset& data, const arma::vec& theta, int count);

// The bound. Adds its gradient, unless `gradient` is null.
Evidence inducing_evidence(const Dataset& data, const arma::vec& theta, Amplitude amplitude,
                           arma::vec* gradient);

// Also gives the bound, in the user's units.
Posterior inducing_posterior(const Dataset& data, const arma::vec& theta, double& bound);

// What the model predicts at each row from the other rows, in the user's units.
Moments inducing_leave_one_out(const Dataset& data, const Posterior& posterior);

}  // namespace nngp::inline gp
