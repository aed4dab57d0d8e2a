#pragma once

#include "kernel/kernel.h"

namespace nngp::inline gp {

// Writes the Cholesky factor of K + diag(noise) + jitter into `factor`. The jitter rises tenfold
// from `first_jitter` until that works, and is returned; NumericalError if it never does.
double factorize(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                 const arma::vec& noise, double first_jitter, arma::mat& factor,
                 Tape* tape = nullptr);

}  // namespace nngp::inline gp
