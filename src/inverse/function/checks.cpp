#include "inverse/function/checks.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/linalg.h"
#include "base/random.h"

namespace nngp::inline inverse {
namespace {

// Of the function's size. A band this narrow says that it is flat, and that is an answer.
constexpr double kFlatEnough = 0.1;
// A function is pressed against its range if so much of it is within this share of an end.
constexpr double kPressedPart = 0.5;
constexpr double kNearAnEnd = 0.02;
// Draws may miss the linearisation's fit by this many times the noise, in rms. Those of bands that
// hold miss it by less than one.
constexpr int kLinearityDraws = 4;
constexpr double kNonlinearNoises = 3;

}  // namespace

void check_informed(const FunctionSpace& function, Inferred& inferred) {
  const Parameter& unknown = *function.unknown;
  const arma::mat jacobian = inferred.jacobian.cols(unknown.span());
  const arma::vec weights = inferred.z(unknown.span());
  const arma::mat covariance = inferred.covariance(unknown.span(), unknown.span());
  // The prior's variance about the level is that of the estimate, plus what is left of it.
  const double left = arma::mean(covariance.diag()) - arma::mean(arma::vectorise(covariance));
  const double size =
      unknown.is_added()
          ? root_mean_square(weights + unknown.guess.evaluate(function.centers_in_region))
          : 1;
  const char* part = nullptr;
  if (function.unit * arma::norm(arma::sum(jacobian, 1)) < 1) {
    part = "level";
  } else if (left > std::max(arma::var(weights, 1), std::pow(kFlatEnough * size, 2))) {
    part = "shape";
  }
  if (part == nullptr) return;
  inferred.warnings.push_back(warn::function_at_prior(unknown.name, part));
}

void check_inside_range(const FunctionSpace& function, const arma::vec& z, Inferred& inferred) {
  const Parameter& unknown = *function.unknown;
  if (!unknown.range) return;
  const auto [lower, upper] = *unknown.range;
  const arma::vec values = unknown.link_at(function.centers_in_region, z(unknown.span()));
  const arma::uvec pressed =
      arma::find(arma::min(values - lower, upper - values) < kNearAnEnd * (upper - lower));
  if (count_of(pressed) > kPressedPart * unknown.size())
    inferred.warnings.push_back(warn::at_range_end(unknown.name));
}

void check_linear(const std::vector<FunctionSpace>& functions, const arma::vec& z,
                  std::uint64_t seed, Inferred& inferred, const WhitenedChange& change_at) {
  const arma::mat root = pivoted_cholesky(inferred.covariance, 0).factor;
  Random random(seed, Stream::kDraws);
  arma::vec misses(kLinearityDraws);
  for (double& miss : misses) {
    const arma::vec step = inferred.z - z + root * random.normals(root.n_cols);
    const std::optional<arma::vec> change = change_at(z + step);
    miss = change ? root_mean_square(*change - inferred.jacobian * step) : kInfinity;
  }
  if (median_of(misses) <= kNonlinearNoises) return;
  Names names;
  for (const FunctionSpace& function : functions) names.push_back(function.unknown->name);
  inferred.warnings.push_back(warn::not_quadratic(names, true));
}

}  // namespace nngp::inline inverse
