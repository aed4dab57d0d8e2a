#include "inverse/checks.h"

#include <algorithm>
#include <cmath>
#include <optional>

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
// An interval shorter than this many scales is on a straight piece.
constexpr double kStraightScales = 0.02;
// The misfit's root at an end of the interval may be off by this factor, which would make a 95%
// interval one of 81%.
constexpr double kSkewFactor = 1.5;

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
  int determined = 0;
  Names tied;
  for (const Parameter* constant : variables.constants()) {
    const int at = constant->first;
    const double std = std::sqrt(inferred.covariance(at, at));
    const bool vague = std > kUselessStd * scales[at];
    if (inferred.z[at] <= variables.bounds().lower[at] ||
        inferred.z[at] >= variables.bounds().upper[at]) {
      inferred.warnings.push_back(warn::at_range_end(constant->name));
    } else if (constant->prior_std > 0 && std * slopes[at] > kPriorShare * constant->prior_std) {
      inferred.warnings.push_back(warn::constant_at_prior(constant->name));
    } else if (vague && std * arma::norm(jacobian.col(at)) > kTiedRatio) {
      tied.push_back(constant->name);
    } else if (vague) {
      inferred.warnings.push_back(warn::constant_undetermined(constant->name));
    } else {
      ++determined;
    }
  }
  if (!tied.empty()) inferred.warnings.push_back(warn::tied(tied));
  return determined == count_of(variables.constants());
}

// The others follow as their covariance says, and then once more by their derivatives, so that a
// valley that only bends is not held against the interval.
void check_quadratic(const Variables& variables, Forward& forward, const Linearised& weighted,
                     Inferred& inferred) {
  const arma::vec noise = forward.data().noise(inferred.levels);
  std::optional<arma::vec> base;
  Names skewed;
  for (const Parameter* constant : variables.constants()) {
    const int at = constant->first;
    const double std = std::sqrt(inferred.covariance(at, at));
    const arma::vec move = inferred.reach[at] / std * inferred.covariance.col(at);
    if (max_abs(move / variables.scales(inferred.z)) < kStraightScales) continue;
    if (!base) base = forward.residuals_at(variables.values(inferred.z));
    arma::mat others = weighted.jacobian;
    others.shed_col(at);
    const auto is_off = [&](const arma::vec& z) {
      if (!variables.bounds().contains(z)) return false;
      const std::optional<arma::vec> there =
          base ? forward.residuals_at(variables.values(z)) : std::nullopt;
      if (!there) return true;
      const Linearised raw{weighted.residuals.head(noise.n_elem) % noise + *there - *base,
                           arma::mat(noise.n_elem, z.n_elem)};
      arma::vec residuals = variables.weighted(raw, noise, z).residuals;
      if (!others.empty())
        residuals -=
            others * (floored_inverse(others, 1 / arma::datum::eps) * (others.t() * residuals));
      const double ratio =
          std::sqrt(std::max(arma::dot(residuals, residuals) - 2 * weighted.cost(), 0.0)) /
          inferred.reach[at];
      return ratio > kSkewFactor || ratio < 1 / kSkewFactor;
    };
    if (is_off(inferred.z + move) || is_off(inferred.z - move)) skewed.push_back(constant->name);
  }
  if (skewed.empty()) return;
  inferred.warnings.push_back(warn::not_quadratic(skewed, false));
}

}  // namespace nngp::inline inverse
