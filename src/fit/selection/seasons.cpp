#include "fit/selection/seasons.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/linalg.h"

namespace nngp::inline fit {
namespace {

// Frequencies to a cycle over the whole span, which is a peak's width.
constexpr int kOversampling = 8;
// A sample of a longer series shows cycles shorter than its rows are apart, up to about so many
// for each row.
constexpr int kMostCyclesPerRow = 10;
// A peak is measured against the median of so many cycles either side, since what is left of a
// trend or a drift raises all the low frequencies.
constexpr int kBackgroundCycles = 20;
// A false peak only costs a training.
constexpr double kFalseAlarms = 0.05;
// Enough for any shape of a monthly season.
constexpr int kHarmonics = 6;
constexpr int kTrendDegree = 3;

// What least squares on these columns leaves. The ridge is for columns that repeat others.
arma::vec unexplained_by(const arma::mat& columns, const arma::vec& values) {
  arma::mat normal = columns.t() * columns;
  normal.diag() += 1e-10 * normal.diag().max();
  arma::vec weights = columns.t() * values;
  if (!cholesky(normal)) return values;
  solve_cholesky(normal, weights);
  return values - columns * weights;
}

arma::vec onto_unit_range(const arma::vec& x) {
  return arma::range(x) > 0 ? arma::vec((x - x.min()) / arma::range(x)) : arma::vec(0 * x);
}

arma::mat trend_columns(const arma::vec& t, const arma::mat& others) {
  arma::mat columns(t.n_elem, 0);
  for (int power = 0; power <= kTrendDegree; ++power)
    columns.insert_cols(columns.n_cols, arma::pow(2 * t - 1, power));
  // With fewer than four rows for each column they would fit the seasons too.
  for (uword axis = 0; axis < others.n_rows && 4 * columns.n_cols < t.n_elem; ++axis) {
    const arma::vec x = 2 * onto_unit_range(others.row(axis).t()) - 1;
    columns.insert_cols(columns.n_cols, arma::join_rows(x, arma::square(x)));
  }
  return columns;
}

// At k / kOversampling cycles over t from 0 to 1: |Σ y exp(iωt)|².
arma::vec periodogram(const arma::vec& t, const arma::vec& values, int frequencies) {
  const arma::vec turn_cosine = arma::cos(2 * std::numbers::pi / kOversampling * t);
  const arma::vec turn_sine = arma::sin(2 * std::numbers::pi / kOversampling * t);
  arma::vec real = values;
  arma::vec imaginary(values.n_elem);
  arma::vec power(frequencies);
  for (double& entry : power) {
    double real_sum = 0;
    double imaginary_sum = 0;
    for (uword i = 0; i < values.n_elem; ++i) {
      real_sum += real[i];
      imaginary_sum += imaginary[i];
      const double turned = real[i] * turn_cosine[i] - imaginary[i] * turn_sine[i];
      imaginary[i] = real[i] * turn_sine[i] + imaginary[i] * turn_cosine[i];
      real[i] = turned;
    }
    entry = real_sum * real_sum + imaginary_sum * imaginary_sum;
  }
  return power;
}

// Noise gives powers that are exponential, with a median of log 2 times their mean. A median of m
// is as good as a mean of m / 2, which a power exceeds t-fold with a chance of (1 + 2t / m)^(-m /
// 2).
bool stands_out(const arma::vec& power, int at, double rivals) {
  const int reach = kBackgroundCycles * kOversampling;
  const arma::vec around =
      power.subvec(std::max(at - reach, 0), std::min(at + reach, count_of(power) - 1));
  const double half = count_of(around) / (2.0 * kOversampling);
  return power[at] > median_of(around) / std::numbers::ln2 * half *
                         (std::pow(rivals / kFalseAlarms, 1 / half) - 1);
}

// In cycles over the span; 0 if there is none.
double highest_peak(const arma::vec& power, const PeriodSearch& search,
                    const std::vector<double>& taken) {
  const int first = std::max(static_cast<int>(std::ceil(search.least_cycles * kOversampling)), 1);
  int best = 0;
  for (int k = first; k + 1 < count_of(power); ++k) {
    if (power[k] <= power[k - 1] || power[k] < power[k + 1] ||
        (best > 0 && power[k] <= power[best]))
      continue;
    // What a season leaves beside its own peak is its slow change, or an error in its period.
    if (std::ranges::any_of(taken, [&](double cycles) {
          return std::abs(k - cycles * kOversampling) < 1.5 * kOversampling;
        }))
      continue;
    if (!search.only_significant ||
        stands_out(power, k, count_of(power) / static_cast<double>(kOversampling)))
      best = k;
  }
  if (best == 0) return 0;
  // The top of the parabola through three frequencies.
  const double top = best + (power[best + 1] - power[best - 1]) /
                                (2 * (2 * power[best] - power[best - 1] - power[best + 1]));
  // A season with two or three humps has more power in a harmonic. Its own peak is then a hundredth
  // as high at least, or it would not be told from the harmonic's flank.
  for (const int humps : {3, 2}) {
    const auto at = static_cast<int>(std::lround(top / humps));
    if (at >= first && power[at] > 0.01 * power[best] &&
        power[at] > std::max(power[at - kOversampling / 2], power[at + kOversampling / 2]) &&
        stands_out(power, at, 10))
      return top / humps / kOversampling;
  }
  return top / kOversampling;
}

}  // namespace

std::vector<double> find_periods(const arma::vec& times, const arma::mat& others,
                                 const arma::vec& values, const PeriodSearch& search) {
  const arma::vec t = onto_unit_range(times);
  const arma::vec gaps = arma::diff(arma::vec(arma::unique(t)));
  if (gaps.n_elem < 2 * search.least_cycles + kTrendDegree) return {};
  // Half a cycle to a gap. A low quantile of the gaps passes over the odd row that is off the grid.
  const double most_cycles =
      std::min<double>(0.5 / quantile_of(gaps, 0.1), kMostCyclesPerRow * count_of(gaps));
  arma::mat columns = trend_columns(t, others);
  std::vector<double> periods;
  std::vector<double> taken;
  while (count_of(periods) < search.most && 2 * columns.n_cols < t.n_elem) {
    const double cycles = highest_peak(periodogram(t, unexplained_by(columns, values),
                                                   static_cast<int>(most_cycles * kOversampling)),
                                       search, taken);
    if (cycles == 0) break;
    periods.push_back(arma::range(times) / cycles);
    for (int harmonic = 1; harmonic <= kHarmonics && harmonic * cycles <= most_cycles + 1;
         ++harmonic) {
      taken.push_back(harmonic * cycles);
      const arma::vec angle = 2 * std::numbers::pi * harmonic * cycles * t;
      columns.insert_cols(columns.n_cols, arma::join_rows(arma::cos(angle), arma::sin(angle)));
    }
  }
  return periods;
}

double correlation_distance(const arma::vec& places, const arma::vec& residuals) {
  // Unrelated residuals have a correlation with a std of 1 / √rows.
  constexpr double kStandardErrors = 4;
  // Rows at one place count as one: they may be alike for reasons that have nothing to do with it.
  std::map<double, std::pair<double, int>> sums;
  const double middle = mean_of(residuals);
  for (uword i = 0; i < places.n_elem; ++i) {
    sums[places[i]].first += residuals[i] - middle;
    ++sums[places[i]].second;
  }
  arma::vec sorted(sums.size());
  uword count = 0;
  for (const auto& [place, sum] : sums) sorted[count++] = sum.first / std::sqrt(sum.second);
  const auto correlation = [&](uword lag) {
    return arma::dot(sorted.head(count - lag), sorted.tail(count - lag)) /
           arma::dot(sorted, sorted);
  };
  if (count < 2 || !(correlation(1) > kStandardErrors / std::sqrt(count))) return 0;
  uword lag = 2;
  while (lag < count / 2 && correlation(lag) > correlation(1) / 2) ++lag;
  return arma::range(places) * static_cast<double>(lag) / static_cast<double>(count);
}

}  // namespace nngp::inline fit
