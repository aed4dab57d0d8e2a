#pragma once

#include "kernel/kernel.h"

// Covariance matrices between sets of rows, and the gradients of their weighted sums.
namespace nngp::inline kernel {

arma::mat cross_covariance(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                           const PackedRows& right);

// The jet of Σ_j k(x, right_j) weights[j] at each of the `left` rows, which have a derivative and
// only one term. The columns are its first kSampledComponents.
arma::mat weighted_jets(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                        const PackedRows& right, const arma::vec& weights);

// gradient += Σ weights(i, j) ∂K(i, j)/∂θ
void contract_cross(const Kernel& kernel, const arma::vec& theta, const PackedRows& left,
                    const PackedRows& right, const arma::mat& weights, arma::vec& gradient);

arma::vec prior_variances(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows);

// gradient += Σ weights[i] ∂K(i, i)/∂θ
void contract_variances(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                        const arma::vec& weights, arma::vec& gradient);

// Writes the lower triangle of K + J into `gram`, and returns the diagonal J: `jitter` times the
// variance of each row's leading term, since a periodic difference can have none of its own.
arma::vec fill_gram(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                    double jitter, arma::mat& gram, Tape* tape = nullptr);

// gradient += ½ Σ W(i, j) ∂(K + J)(i, j)/∂θ for a symmetric W, given by its lower triangle.
// Overwrites the diagonal of W. A tape must be that of the last fill_gram, at the same θ.
//
// `by_fronts`, for one block of plain values, has a column for each of the last inputs. It gets the
// derivative of the same sum by that input of each row.
void contract_gram(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                   double jitter, arma::mat& weights, arma::vec& gradient, Tape* tape = nullptr,
                   arma::mat* by_fronts = nullptr);

}  // namespace nngp::inline kernel
