#include "gp/changes.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline gp {
namespace {

// The covariance of so many pairs is cheap beside their solves.
constexpr uword kPairsAtATime = 32;

}  // namespace

arma::vec variances_of_changes(const Posterior& posterior, const arma::mat& a, const arma::mat& b) {
  arma::vec variances(a.n_cols);
  for (uword first = 0; first < a.n_cols; first += kPairsAtATime) {
    const uword count = std::min(kPairsAtATime, a.n_cols - first);
    const arma::span range(first, first + count - 1);
    const arma::mat joint = posterior.covariance(arma::join_rows(a.cols(range), b.cols(range)));
    const arma::vec own = joint.diag();
    variances(range) =
        own.head(count) + own.tail(count) - 2 * joint.diag(-static_cast<arma::sword>(count));
  }
  return std::pow(posterior.state().scaling.value_scale, 2) * arma::abs(variances);
}

}  // namespace nngp::inline gp
