#include "inverse/checks.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/linalg.h"

namespace nngp::inline inverse {
namespace {

// The derivatives are good to about 1e-5 of their size, and so their Gram matrix to this.
constexpr double kUnseenCurvature = 1e-10;
// In scales. An interval of two such std spans a factor of fifty either way.
constexpr double kUselessStd = 2;
// A constant that would be this many times sharper if the others were known is tied to them.
constexpr double kTiedRatio = 10;
// The data have taken less than a fifth off the prior's variance.
constexpr double kPriorShare = 0.9;

}  // namespace

// With columns of one length, so that a weak variable is not taken for a combination of others.
arma::mat floored_inverse(const arma::mat& jacobian, double largest_std) {
  const arma::mat gram = jacobian.t() * jacobian;
  const arma::vec lengths = arma::vec(arma::sqrt(gram.diag())).replace(0, 1);
  Eigensystem axes = symmetric_eigensystem(gram / (lengths * lengths.t()));
  axes.values(arma::find(axes.values < kUnseenCurvature)).zeros();
  const arma::mat root =
      (axes.vectors.each_col() % lengths) * arma::diagmat(arma::sqrt(axes.values));
  arma::mat left;
  arma::mat right;
  arma::vec sizes;
  if (!arma::svd(left, sizes, right, root))
    throw NumericalError("the covariance of the unknowns is not finite");
  return left * arma::diagmat(1 / arma::square(arma::clamp(sizes, 1 / largest_std, kInfinity))) *
         left.t();
}

bool check_determined(const Variables& variables, const arma::mat& jacobian, Inferred& inferred) {
  const arma::vec scales = variables.scales(inferred.z);
  const arma::vec slopes = variables.slopes(inferred.z);
  Names tied;
  for (const Parameter* constant : variables.constants()) {
    const int at = constant->first;
    const double std = std::sqrt(inferred.covariance(at, at));
    const bool vague = std > kUselessStd * scales[at];
    // A positive constant may well be zero.
    if ((inferred.z[at] <= variables.bounds().lower[at] &&
         !(constant->positive && inferred.z[at] == 0 && !variables.is_logarithm(at))) ||
        inferred.z[at] >= variables.bounds().upper[at]) {
      inferred.warnings.push_back(warn::at_range_end(constant->name));
    } else if (constant->prior_std > 0 && std * slopes[at] > kPriorShare * constant->prior_std) {
      inferred.warnings.push_back(warn::constant_at_prior(constant->name));
    } else if (vague && std * arma::norm(jacobian.col(at)) > kTiedRatio) {
      tied.push_back(constant->name);
    } else if (vague) {
      inferred.warnings.push_back(warn::constant_undetermined(constant->name));
    }
  }
  if (!tied.empty()) inferred.warnings.push_back(warn::tied(tied));
  return tied.empty();
}

}  // namespace nngp::inline inverse
