#include "gp/factorization.h"

#include <algorithm>

#include "base/error.h"
#include "base/linalg.h"
#include "kernel/covariance.h"

namespace nngp::inline gp {

double factorize(const Kernel& kernel, const arma::vec& theta, const PackedRows& rows,
                 const arma::vec& noise, double first_jitter, arma::mat& factor, Tape* tape) {
  constexpr double kSmallestRetry = 1e-15;  // less is lost in rounding
  constexpr double kLargestJitter = 2e-4;   // more is noise of over 1% of the prior std
  double jitter = first_jitter;
  for (;;) {
    const arma::vec added = fill_gram(kernel, theta, rows, jitter, factor, tape);
    factor.diag() += noise;
    if (cholesky(factor)) return jitter;
    if (!added.is_finite()) throw NumericalError("the covariance matrix is not finite");
    if (10 * jitter > kLargestJitter) {
      throw NumericalError(
          "the covariance matrix is not positive definite, even with jitter {:.0e}", jitter);
    }
    jitter = std::max(10 * jitter, kSmallestRetry);
  }
}

}  // namespace nngp::inline gp
