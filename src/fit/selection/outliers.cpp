#include "fit/selection/outliers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>

#include "geometry/nearest.h"
#include "gp/approximate/neighbors.h"

namespace nngp::inline fit {
namespace {

// An outlier's error r is taken to be log-uniform over two decades, of either sign: its density is
// 1 / (kOutlierSpan |r|).
constexpr double kOutlierSpan = 10;
// The median of |z| for a Gaussian.
constexpr double kMedianDeviation = 0.6745;
// Chance gives one such row in two thousand, so their number is a first guess at the outliers'.
constexpr double kFarOut = 3.5;
// A row is named at odds of ten to one.
constexpr double kLogOdds = 2.3;
// With more, it is no longer plain which rows are the ordinary ones.
constexpr double kMostOutliers = 1.0 / 3;
// Two on each side of a line, and a few more with each input.
constexpr int kMostWitnesses = 8;
constexpr double kUnlikelyCluster = 0.01;
// Fewer rows cannot outvote one of their number.
constexpr int kLeastRowsForOutliers = 8;

// All nines, as -99, 9999, -999.9 and the -999.25 of well logs are; an end of the 16-bit or 32-bit
// integers; or one of the huge fill values of netCDF and its kin.
bool is_missing_code(double value) {
  constexpr double kHuge = 1e20;
  const double size = std::abs(value);
  const double whole = std::floor(size);
  const double digits = std::log10(whole + 1);
  const bool nines = whole >= 99 && std::abs(digits - std::round(digits)) < 1e-12 &&
                     (size == whole || size - whole == 0.25 || size - whole > 0.89);
  constexpr std::array kIntegerEnds{32767.0, 32768.0, 65535.0, 2147483647.0, 2147483648.0};
  return nines || size >= kHuge || std::ranges::count(kIntegerEnds, size) > 0;
}

}  // namespace

// A code is further from the ordinary values than twice their range, or is the only negative one.
void SentinelSearch::search(const arma::vec& column, int axis, std::vector<Sentinels>& found) {
  std::map<double, std::vector<uword>> coded;
  auto& [ordinary, others, all] = columns_[axis + 1];
  all += count_of(column);
  for (uword row = 0; row < column.n_elem; ++row) {
    if (std::abs(column[row]) >= 99 && is_missing_code(column[row])) {
      coded[column[row]].push_back(row);
    } else {
      ordinary = {std::min(ordinary.lower, column[row]), std::max(ordinary.upper, column[row])};
      ++others;
    }
  }
  if (others < kLeastRowsForOutliers || 2 * others < all) return;
  for (const auto& [code, rows] : coded) {
    const double gap = std::max(ordinary.lower - code, code - ordinary.upper);
    const bool only_negative = code < 0 && ordinary.lower >= 0;
    if (only_negative || gap > 2 * (ordinary.upper - ordinary.lower))
      found.push_back({axis, code, rows});
  }
}

std::vector<Sentinels> SentinelSearch::find_in(const Samples& samples) {
  std::vector<Sentinels> found;
  search(samples.values, -1, found);
  for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
    if (!is_category(problem_.kinds, axis)) search(samples.points.row(axis).t(), axis, found);
  }
  return found;
}

arma::vec rates_in_user_units(const KernelSpec& kernel, const arma::vec& theta,
                              const Scaling& scaling) {
  return axis_rates(kernel, theta, count_of(scaling.scale)) / scaling.scale;
}

OutlierSearch::OutlierSearch(const FitRows& rows, const Treatment& treatment, Residuals residuals,
                             const arma::vec& rates)
    : rows_(rows),
      treatment_(treatment),
      residuals_(std::move(residuals)),
      rates_(rates),
      points_(rows.seen_points(treatment)),
      values_(rows.latent_values(treatment)),
      neighbors_(std::min(2 * count_of(rates) + 2, kMostWitnesses)) {
  for (const int axis : treatment.ignored) rates_[axis] = 0;
}

arma::mat OutlierSearch::places(const arma::uvec& chosen) const {
  arma::mat points = points_.cols(chosen);
  points.each_col() -= rows_.seen_space(treatment_).box.lower;
  points.each_col() %= rates_;
  return points;
}

arma::uvec OutlierSearch::suspects(bool masked, double margin) const {
  const int count = count_of(values_);
  if (count < kLeastRowsForOutliers) return {};
  const arma::vec errors = arma::abs(values_ - residuals_.means);
  arma::vec z = errors / residuals_.stds();
  if (masked) z /= std::min(median_of(z) / kMedianDeviation, 1.0);
  const double rate = std::max(static_cast<double>(arma::accu(z > kFarOut)), 1.0) / count;
  // The log odds of an outlier: its density and rate over the Gaussian's.
  const arma::uvec far =
      z > 1 &&
      arma::square(z) / 2 - arma::log(kOutlierSpan / std::sqrt(2 * std::numbers::pi) * z / rate) >
          kLogOdds + margin;
  const arma::uvec ordinary = arma::find(far == 0);
  if (count_of(ordinary) == count || count_of(ordinary) < (1 - kMostOutliers) * count) return {};
  // Beside a step or on a steep slope a row is hard to predict, but lies among its neighbours'
  // values, or misses by less than they differ.
  const NearestPoints tree(places(ordinary));
  std::vector<uword> found;
  for (const uword row : arma::uvec(arma::find(far))) {
    const arma::vec around = values_(ordinary(tree.around(places({row}), neighbors_)));
    const bool among = values_[row] >= around.min() && values_[row] <= around.max();
    if (!among && errors[row] > arma::range(around) / 2) found.push_back(row);
  }
  return found;
}

arma::uvec OutlierSearch::scattered(const arma::uvec& suspects) const {
  if (suspects.n_elem < 2) return suspects;
  const NearestPoints tree(places(first_indices(count_of(values_))));
  const double rate = (count_of(suspects) - 1.0) / (count_of(values_) - 1);
  arma::uvec is_suspect(values_.n_elem);
  is_suspect(suspects).ones();
  std::vector<uword> alone;
  for (const uword row : suspects) {
    const auto company = static_cast<int>(
        arma::accu(is_suspect(tree.around(tree.points().col(row), neighbors_, row))));
    if (binomial_tail(company, neighbors_, rate) >= kUnlikelyCluster) alone.push_back(row);
  }
  return alone;
}

Treatment OutlierSearch::without(const arma::uvec& outliers) const {
  Treatment treated = treatment_;
  treated.outliers = outliers;
  treated.outlier_cost = 0;
  for (int k = 0; k < count_of(outliers); ++k) {
    const uword row = outliers[k];
    const double per_latent_unit =
        1 / treatment_.transform.slopes(rows_.samples.values.row(row))[0];
    // The second factor adds up to the number of ways to choose the rows.
    treated.outlier_cost += std::log(kOutlierSpan * std::abs(values_[row] - residuals_.means[row]) *
                                     per_latent_unit * (count_of(values_) - k) / (k + 1));
  }
  return treated;
}

}  // namespace nngp::inline fit
