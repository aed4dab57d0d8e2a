#include "inverse/residuals.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "base/distributions.h"
#include "base/error.h"
#include "base/random.h"
#include "geometry/nearest.h"

namespace nngp::inline inverse {
namespace {

// Each test fails a right equation this seldom.
constexpr double kFalseMisfit = 1e-3;
// Error bars that are a fifth too small are usual, and no sign of a wrong equation.
constexpr double kBarsTooSmall = 1.25;
// Polynomials of up to this degree show what a missing term leaves.
constexpr int kPatternDegree = 4;
// So many residuals show any pattern that matters.
constexpr int kTestedResiduals = 5000;
// Normal deviates: the chance of more is kFalseMisfit.
constexpr double kUnlikelyDeviate = 3.1;
// A stray value matters once it is this share of the whole misfit.
constexpr double kStrayShare = 0.2;
// See Correlation::reach, and is_one_wave.
constexpr double kLongReach = 0.75;
constexpr double kSureShare = 0.75;
// Of the noise. Beyond it the residuals show the solver, and not the data.
constexpr double kSolverErrorShare = 0.3;

// Onto [-1, 1], without the coordinates that never change.
arma::mat normalised_places(const arma::mat& points) {
  const Box box = Box::around(points);
  const arma::uvec varying = arma::find(box.widths() > 0);
  arma::mat places = points.rows(varying);
  places.each_col() -= box.lower(varying);
  places.each_col() /= box.widths().eval()(varying) / 2;
  return places - 1;
}

// The monomials of up to this degree, a column for each.
arma::mat monomials(const arma::mat& places, int degree) {
  if (places.n_rows == 0) return arma::ones(places.n_cols, 1);
  arma::mat all(places.n_cols, 0);
  for (int power = 0; power <= degree; ++power) {
    const arma::mat rest = monomials(places.tail_rows(places.n_rows - 1), degree - power);
    all = arma::join_rows(all, rest.each_col() % arma::pow(places.row(0).t(), power));
  }
  return all;
}

// Fisher's test of polynomials beside the unknowns' own derivatives, at each degree that leaves
// half the degrees of freedom.
bool follows_a_polynomial(const arma::mat& places, const arma::vec& residuals,
                          const arma::mat& jacobian) {
  constexpr double kIndependent = 1e-7;  // of columns of unit length
  const auto basis_of = [](const arma::mat& columns) {
    arma::mat left;
    arma::mat right;
    arma::vec sizes;
    if (!arma::svd_econ(left, sizes, right, arma::normalise(columns), "left"))
      throw NumericalError("the derivatives by the unknowns are not finite");
    return arma::mat(left.cols(arma::find(sizes > kIndependent)));
  };
  const auto left_by = [&](const arma::mat& basis) {
    return basis.empty() ? arma::dot(residuals, residuals)
                         : std::pow(arma::norm(residuals - basis * (basis.t() * residuals)), 2);
  };
  const arma::mat own = basis_of(jacobian);
  const auto freedom = static_cast<double>(residuals.n_elem) - static_cast<double>(own.n_cols);
  for (int degree = kPatternDegree; degree >= 0; --degree) {
    const arma::mat both = basis_of(arma::join_rows(jacobian, monomials(places, degree)));
    const double added = static_cast<double>(both.n_cols) - static_cast<double>(own.n_cols);
    if (added < 1 || 2 * added > freedom) continue;
    const double ratio = (left_by(own) / left_by(both) - 1) * (freedom - added) / added;
    if (fisher_tail(ratio, added, freedom - added) < kFalseMisfit) return true;
  }
  return false;
}

// The last row of `places` tells the experiments apart. Each pair of nearest neighbours counts
// once. The products of unrelated residuals sum to a Gaussian.
bool neighbors_agree(const arma::mat& places, const arma::vec& residuals) {
  if (places.n_rows == 1) return false;
  const NearestPoints tree(places);
  std::set<std::pair<uword, uword>> pairs;
  for (uword i = 0; i < places.n_cols; ++i) {
    for (const uword other : tree.around(places.col(i), 2, i))
      pairs.emplace(std::min(i, other), std::max(i, other));
  }
  double sum = 0;
  for (const auto& [a, b] : pairs) sum += residuals[a] * residuals[b];
  return sum >
         kUnlikelyDeviate * std::sqrt(pairs.size()) * std::pow(root_mean_square(residuals), 2);
}

// The position of a residual that the others' noise cannot explain, or -1.
int stray_among(const arma::vec& residuals, double freedom, bool learned) {
  const uword worst = arma::abs(residuals).index_max();
  const double square = residuals[worst] * residuals[worst];
  const double all = arma::dot(residuals, residuals);
  if (square < kStrayShare * all || (learned && freedom < 2)) return -1;
  const double chance = learned
                            ? fisher_tail(square / (all - square) * (freedom - 1), 1, freedom - 1)
                            : fisher_tail(square / (kBarsTooSmall * kBarsTooSmall), 1, kInfinity);
  return chance * count_of(residuals) < kFalseMisfit ? static_cast<int>(worst) : -1;
}

// The GP on the residuals is sure to need half the range or more for its length. The data then hold
// about one draw of it, which cannot tell its size.
bool is_one_wave(const std::vector<NoiseFit>& fits) {
  double share = 0;
  for (const NoiseFit& fit : fits)
    share += fit.model.correlation.reach >= kLongReach ? fit.weight : 0;
  return share > kSureShare;
}

// Residuals that are too large, or that follow a pattern.
std::optional<Warning> misfit_of(const Data& data, int group, const std::string& name,
                                 const arma::vec& residuals, const arma::uvec& constants,
                                 const Inferred& inferred) {
  const arma::uvec own = data.of(group);
  const NoiseFit& noise = inferred.noise[0];
  const double ratio = arma::norm(residuals(own)) / std::sqrt(noise.freedoms[group]);
  if (ratio > kBarsTooSmall && !noise.model.shared &&
      fisher_tail(ratio * ratio, noise.freedoms[group], kInfinity) < kFalseMisfit)
    return warn::large_residuals(name, ratio, data.is_learned(group));
  const arma::uvec some = Random(0, Stream::kSubset)
                              .permutation(count_of(own))
                              .head(std::min(count_of(own), kTestedResiduals));
  const arma::mat places = normalised_places(data.groups()[group].samples.points.cols(some));
  // Further than any two places of one experiment are.
  const arma::rowvec apart =
      4.0 * static_cast<double>(places.n_rows) *
      arma::conv_to<arma::rowvec>::from(data.groups()[group].samples.experiments(some));
  const arma::vec tested = residuals(own(some));
  const bool patterned =
      is_one_wave(inferred.noise) || neighbors_agree(arma::join_cols(places, apart), tested) ||
      (!constants.empty() &&
       follows_a_polynomial(places, tested, inferred.jacobian(own(some), constants)));
  // A pattern far inside the error bars harms no interval.
  if (!patterned || !(data.is_learned(group) || ratio > 1 / kBarsTooSmall / 2)) return std::nullopt;
  return warn::patterned_residuals(name);
}

}  // namespace

void check_residuals(const Problem& problem, const Data& data, const arma::uvec& constants,
                     Inferred& inferred) {
  const NoiseFit& noise = inferred.noise[0];
  const arma::vec misses = inferred.solution->fitted - data.values();
  arma::vec residuals = noise.whitening->apply({misses, {}}, noise.levels).residuals;
  // A limit that is met says nothing against the fit.
  residuals(arma::find(arma::conv_to<arma::vec>::from(data.censored()) % misses > 0)).zeros();
  const arma::vec solver_errors = inferred.solution->differences / inferred.noise_stds();
  const arma::vec least = noise.whitening->stds(noise.least_levels);
  for (int group = 0; group < data.count(); ++group) {
    const std::string name = problem.measurables()[data.groups()[group].quantity];
    const arma::uvec own = data.of(group);
    const bool learned = data.is_learned(group);
    if (learned && noise.freedoms[group] < 1) {
      inferred.warnings.push_back(warn::noise_unknown(name));
      continue;  // The other tests are all against the noise.
    }
    // The data may be as exact as the solver, and the intervals then hold its error.
    if (learned &&
        root_mean_square(misses(own)) <= root_mean_square(least(own)) / kSolverErrorShare)
      continue;
    if (const double error = root_mean_square(solver_errors(own)); error > kSolverErrorShare)
      inferred.warnings.push_back(warn::solver_error(name, error));
    if (std::optional<Warning> misfit =
            misfit_of(data, group, name, residuals, constants, inferred))
      inferred.warnings.push_back(std::move(*misfit));
    const arma::Col<int>& lines = data.groups()[group].samples.lines;
    if (const int stray = stray_among(
            residuals(own), noise.model.shared ? count_of(own) : noise.freedoms[group], learned);
        stray >= 0 && !lines.empty())
      inferred.warnings.push_back(warn::stray_measurement(name, lines[stray]));
  }
}

}  // namespace nngp::inline inverse
