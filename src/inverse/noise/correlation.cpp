#include "inverse/noise/correlation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

namespace nngp::inline inverse {
namespace {

// The nearest screen the rest, wholly so in a series without a nugget.
constexpr int kNearest = 12;
// They are sought among so many earlier rows, which come in the order of time.
constexpr int kRowsSearched = 1000;

arma::rowvec ranks_of(const arma::rowvec& values) {
  const arma::rowvec distinct = arma::unique(values);
  arma::rowvec ranks(values.n_elem);
  for (uword i = 0; i < values.n_elem; ++i)
    ranks[i] =
        static_cast<double>(std::ranges::lower_bound(distinct, values[i]) - distinct.begin());
  return ranks / std::max(count_of(distinct) - 1, 1);
}

double distance(const arma::mat& places, uword a, uword b) {
  double sum = 0;
  for (uword axis = 0; axis < places.n_rows; ++axis)
    sum += std::pow(places.at(axis, a) - places.at(axis, b), 2);
  return std::sqrt(sum);
}

}  // namespace

ResidualNeighbors::ResidualNeighbors(const Data& data, int time, bool joins_sensors)
    : places_(data.groups()[0].samples.points.n_rows, data.size()),
      near_(data.size()),
      spacings_(data.size()) {
  for (int group = 0; group < data.count(); ++group) {
    const Samples& samples = data.groups()[group].samples;
    const arma::uvec rows = data.of(group);
    std::map<std::vector<double>, std::vector<uword>> series;
    for (int i = 0; i < samples.size(); ++i) {
      std::vector<double> key{static_cast<double>(samples.experiments[i])};
      for (int axis = 0; axis < static_cast<int>(places_.n_rows) && time >= 0 && !joins_sensors;
           ++axis) {
        if (axis != time) key.push_back(samples.points(axis, i));
      }
      if (samples.censored[i] == 0) series[key].push_back(rows[i]);
    }
    std::vector<double> gaps;
    for (const auto& [key, own] : series) {
      const arma::uvec chosen(own);
      const arma::mat points = samples.points.cols(chosen - rows[0]);
      for (uword axis = 0; axis < places_.n_rows; ++axis)
        places_(arma::uvec{axis}, chosen) = ranks_of(points.row(axis));
      link(own, gaps);
    }
    spacings_(rows).fill(gaps.empty() ? 1 : std::min(median_of(arma::vec(gaps)), 1.0));
  }
}

void ResidualNeighbors::link(const std::vector<uword>& series, std::vector<double>& gaps) {
  std::vector<std::pair<double, int>> earlier;
  for (int k = 1; k < count_of(series); ++k) {
    earlier.clear();
    for (int other = std::max(k - kRowsSearched, 0); other < k; ++other)
      earlier.emplace_back(distance(places_, series[k], series[other]), series[other]);
    const auto end = earlier.begin() + std::min(count_of(earlier), kNearest);
    std::partial_sort(earlier.begin(), end, earlier.end());
    std::transform(earlier.begin(), end, std::back_inserter(near_[series[k]]),
                   [](const std::pair<double, int>& one) { return one.second; });
    const auto apart =
        std::find_if(earlier.begin(), end, [](const auto& one) { return one.first > 0; });
    if (apart != end) gaps.push_back(apart->first);
  }
}

// With the Cholesky factor L of the neighbours and the row itself, the innovation is the last row
// of L⁻¹. LAPACK's calls would cost more than this arithmetic.
Innovations ResidualNeighbors::innovations(const Correlation& correlation) const {
  Innovations result{{}, arma::vec(near_.size())};
  std::array<std::array<double, kNearest + 1>, kNearest + 1> factor{};
  std::vector<int> members;
  for (int row = 0; row < count_of(near_); ++row) {
    members = near_[row];
    members.push_back(row);
    const int count = count_of(members);
    const double length = std::pow(spacings_[row], 1 - correlation.reach);
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j <= i; ++j) {
        const double entry =
            (i == j ? 1
                    : (1 - correlation.nugget) *
                          std::exp(-distance(places_, members[i], members[j]) / length)) -
            std::inner_product(factor[i].begin(), factor[i].begin() + j, factor[j].begin(), 0.0);
        factor[i][j] = i == j ? std::sqrt(entry) : entry / factor[j][j];
      }
    }
    const auto [columns, weights] = result.rows.extend(count);
    std::ranges::copy(members, columns);
    for (int i = count - 1; i >= 0; --i) {
      double sum = i == count - 1 ? 1 : 0;
      for (int j = i + 1; j < count; ++j) sum -= factor[j][i] * weights[j];
      weights[i] = sum / factor[i][i];
    }
    result.rows.end_row();
    result.stds[row] = factor[count - 1][count - 1];
  }
  return result;
}

}  // namespace nngp::inline inverse
