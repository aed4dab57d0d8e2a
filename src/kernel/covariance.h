#pragma once

#include "kernel/kernel.h"

// Covariance matrices between sets of rows, and the gradients of their weighted sums.
namespace nngp {

Matrix cross_covariance(const Kernel& kernel, ConstSpan theta, const RowSet& left,
                        const RowSet& right);

// gradient += Σ weights(i, j) ∂K(i, j)/∂θ
void contract_cross(const Kernel& kernel, ConstSpan theta, const RowSet& left, const RowSet& right,
                    const Matrix& weights, Span gradient);

Vector prior_variances(const Kernel& kernel, ConstSpan theta, const RowSet& rows);

// gradient += Σ weights[i] ∂K(i, i)/∂θ
void contract_variances(const Kernel& kernel, ConstSpan theta, const RowSet& rows,
                        ConstSpan weights, Span gradient);

// Writes the lower triangle of K + J into `gram`, and returns the diagonal J: `jitter` times the
// variance of each row's leading term, since a periodic difference can have none of its own.
Vector fill_gram(const Kernel& kernel, ConstSpan theta, const RowSet& rows, double jitter,
                 Matrix& gram);

// gradient += ½ Σ W(i, j) ∂(K + J)(i, j)/∂θ for a symmetric W, given by its lower triangle.
// Overwrites the diagonal of W.
void contract_gram(const Kernel& kernel, ConstSpan theta, const RowSet& rows, double jitter,
                   Matrix& weights, Span gradient);

}  // namespace nngp
