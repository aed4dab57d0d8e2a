#include "gp/noise_profile.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/linalg.h"

namespace nngp::inline gp {
namespace {

// Two to the shortest length tried.
constexpr int kNoiseKnots = 21;
// Of the range: noise that grows across it, has a hump, or changes at some place.
constexpr std::array kNoiseLengths{1.0, 0.3, 0.1};
// Prior std of the log variance: a noise std that varies by a factor of 1.6, or of 5.
constexpr std::array kNoiseSwings{1.0, 3.0};
// Fisher scoring from zero, with steps of at most 1 in log variance.
constexpr int kScoringSteps = 30;
constexpr double kSettledStep = 1e-3;
// More are beyond what the residuals of a pilot can tell apart.
constexpr size_t kMostNoiseTerms = 3;

// The residuals are taken to be Student's t, so that a few large ones make no profile.
constexpr double kResidualFreedom = 5;

struct FittedTerm {
  NoiseTerm term;
  double cost = kInfinity;
  double penalty = 0;
};

// The knot at or below x, and the share of the way to the next.
std::pair<uword, double> between_knots(const NoiseTerm& term, double x) {
  const double cells = count_of(term.values) - 1;
  const double place = std::clamp((x - term.lower) / (term.upper - term.lower), 0.0, 1.0) * cells;
  const double knot = std::min(std::floor(place), cells - 1);
  return {static_cast<uword>(knot), place - knot};
}

// Maximum a posteriori and Laplace's evidence, for values = root w with standard normal w.
FittedTerm fit_term(const NoiseEvidence& rows, const arma::vec& noise, const arma::vec& x,
                    NoiseTerm term, const arma::mat& root) {
  term.values.zeros(root.n_rows);
  arma::mat features(x.n_elem, root.n_cols);
  for (uword i = 0; i < x.n_elem; ++i) {
    const auto [knot, share] = between_knots(term, x[i]);
    features.row(i) = (1 - share) * root.row(knot) + share * root.row(knot + 1);
  }
  arma::vec w(root.n_cols);
  for (int step = 0;; ++step) {
    const arma::vec own = noise % arma::exp(features * w);
    const arma::vec total = own + rows.other_variances;
    const arma::vec z2 = arma::square(rows.residuals) / total;
    arma::mat information = arma::eye(w.n_elem, w.n_elem);
    add_gram(information, kResidualFreedom / (kResidualFreedom + 3) / 2,
             features.each_col() % (own / total), Transpose::kYes);
    if (!cholesky(information)) return {};
    arma::vec move =
        features.t() *
            (own / total % ((kResidualFreedom + 1) * z2 / (kResidualFreedom + z2) - 1) / 2) -
        w;
    solve_cholesky(information, move);
    const double size = max_abs(root * move);
    if (size < kSettledStep || step == kScoringSteps) {
      term.values = root * w;
      const double penalty = (arma::dot(w, w) + log_determinant(information)) / 2;
      return {std::move(term),
              arma::accu((kResidualFreedom + 1) * arma::log1p(z2 / kResidualFreedom) +
                         arma::log(total)) /
                      2 +
                  penalty,
              penalty};
    }
    w += move / std::max(size, 1.0);
  }
}

// Roots of the priors that a term may have, each with a free common level as its first column.
std::vector<arma::mat> prior_roots(int levels) {
  const int knots = levels > 0 ? levels : kNoiseKnots;
  const arma::vec places = arma::linspace(0, 1, knots);
  const arma::mat gaps = arma::repmat(places, 1, knots) - arma::repmat(places.t(), knots, 1);
  std::vector<arma::mat> roots;
  for (const double length : kNoiseLengths) {
    // What is left below a hundredth of the variance changes no noise level visibly.
    const arma::mat shape =
        levels > 0 ? arma::mat(arma::eye(knots, knots))
                   : pivoted_cholesky(arma::exp(-arma::square(gaps / length) / 2), 1e-2).factor;
    for (const double swing : kNoiseSwings)
      roots.emplace_back(arma::join_rows(arma::ones(knots), swing * shape));
    if (levels > 0) break;
  }
  return roots;
}

FittedTerm best_term(const NoiseEvidence& rows, const arma::vec& noise) {
  FittedTerm best;
  for (int axis = NoiseTerm::kOfMean; axis < static_cast<int>(rows.points.n_rows); ++axis) {
    const arma::vec x = axis < 0 ? rows.means : arma::vec(rows.points.row(axis).t());
    const int levels = axis < 0 || rows.levels.empty() ? 0 : rows.levels[axis];
    if (x.min() == x.max()) continue;
    const NoiseTerm blank = levels > 0 ? NoiseTerm{axis, 0, levels - 1.0, {}, true}
                                       : NoiseTerm{axis, x.min(), x.max(), {}};
    for (const arma::mat& root : prior_roots(levels)) {
      FittedTerm tried = fit_term(rows, noise, x, blank, root);
      if (tried.cost < best.cost) best = std::move(tried);
    }
  }
  return best;
}

}  // namespace

double NoiseTerm::at(double x) const {
  if (by_level && (x < lower || x > upper)) return values.max();
  const auto [knot, share] = between_knots(*this, x);
  return std::lerp(values[knot], values[knot + 1], share);
}

arma::vec NoiseProfile::factors(const arma::mat& points, const arma::vec& means) const {
  arma::vec logs(points.n_cols);
  for (const NoiseTerm& term : terms) {
    for (uword i = 0; i < logs.n_elem; ++i) {
      const double x = term.axis == NoiseTerm::kOfMean ? means[i] : points(term.axis, i);
      logs[i] += std::isnan(x) ? kNan : term.at(x);
    }
  }
  return arma::exp(logs);
}

LearnedProfile learn_noise_profile(const NoiseEvidence& evidence, double worthwhile, bool forced) {
  LearnedProfile learned;
  while (learned.profile.terms.size() < kMostNoiseTerms) {
    const arma::vec noise =
        evidence.noise * learned.profile.factors(evidence.points, evidence.means);
    const double constant =
        fit_term(evidence, noise, arma::zeros(noise.n_elem), {0, 0, 1, {}}, arma::ones(2, 1)).cost;
    FittedTerm best = best_term(evidence, noise);
    const bool required = forced && learned.profile.terms.empty();
    if (!std::isfinite(best.cost) || (!required && !(constant - best.cost > worthwhile))) break;
    learned.gain += constant - best.cost;
    learned.penalty += best.penalty;
    learned.profile.terms.push_back(std::move(best.term));
  }
  return learned;
}

}  // namespace nngp::inline gp
