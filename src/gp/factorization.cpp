#include "gp/factorization.h"

#include <algorithm>

#include "base/error.h"
#include "base/linalg.h"
#include "kernel/covariance.h"

namespace nngp {

double factorize(const Kernel& kernel, ConstSpan theta, const RowSet& rows, ConstSpan noise,
                 double first_jitter, Matrix& factor) {
  constexpr double kSmallestRetry = 1e-15;
  constexpr double kLargestJitter = 2e-4;
  double jitter = first_jitter;
  for (;;) {
    const Vector added = fill_gram(kernel, theta, rows, jitter, factor);
    for (int i = 0; i < rows.size(); ++i) factor(i, i) += noise[i];
    if (cholesky(factor)) return jitter;
    if (!all_finite(added)) throw NumericalError("the covariance matrix is not finite");
    if (10 * jitter > kLargestJitter) {
      throw NumericalError(
          "the covariance matrix is not positive definite, even with jitter {:.0e}", jitter);
    }
    jitter = std::max(10 * jitter, kSmallestRetry);
  }
}

}  // namespace nngp
