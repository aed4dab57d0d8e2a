#include "inverse/probes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "geometry/designs.h"

namespace nngp::inline inverse {
namespace {

// An even grid, which holds the faces and the corners, of about this many points.
constexpr double kRangeProbes = 1000;
// More colours than this cannot be told apart.
constexpr size_t kMostCurves = 24;
// About one for each two pixels.
constexpr int kCurvePoints = 201;

Measured probe_of(const Problem& problem, int quantity, int experiment, arma::mat points) {
  const int time = problem.region().dimension() == 1 ? 0 : problem.time_axis();
  if (time >= 0) points = points.cols(arma::stable_sort_index(points.row(time))).eval();
  const uword count = points.n_cols;
  return {quantity,
          {std::move(points),
           arma::vec(count),
           {},
           {},
           arma::Col<int>(count, arma::fill::value(experiment)),
           arma::Col<int>(count)}};
}

// For each of the probes. Empty if the solve fails.
std::vector<arma::vec> readings_of(const std::vector<Measured>& probes, const Forward& forward,
                                   const arma::vec& values) {
  const auto data = std::make_shared<Data>(probes);
  const std::optional<arma::vec> all = forward.on(data, forward.tolerance()).residuals_at(values);
  std::vector<arma::vec> readings;
  for (int group = 0; all && group < data->count(); ++group)
    readings.emplace_back((*all)(data->of(group)));
  return readings;
}

}  // namespace

Box field_ranges(const Problem& problem, const Forward& forward, const arma::vec& values) {
  const int fields = count_of(problem.fields);
  std::vector<Measured> probes;
  for (int experiment = 0; experiment < problem.experiments(); ++experiment) {
    const Problem& own = problem.experiment(experiment);
    const int dimension = own.region().dimension();
    const arma::mat points = own.region().from_unit(
        even_grid(dimension, static_cast<int>(std::pow(kRangeProbes, 1.0 / dimension))));
    for (int field = 0; field < fields; ++field)
      probes.push_back(
          probe_of(own, field, experiment,
                   own.space.shape ? arma::mat(points.cols(own.space.inside(points))) : points));
  }
  Box ranges{kInfinity * arma::ones(fields), -kInfinity * arma::ones(fields)};
  const auto include = [&](int field, const arma::vec& seen) {
    if (field >= fields || seen.empty()) return;
    ranges.lower[field] = std::min(ranges.lower[field], seen.min());
    ranges.upper[field] = std::max(ranges.upper[field], seen.max());
  };
  const std::vector<arma::vec> readings = readings_of(probes, forward, values);
  for (size_t k = 0; k < readings.size(); ++k) include(probes[k].quantity, readings[k]);
  for (const Measured& group : *problem.measured) include(group.quantity, group.samples.values);
  for (int field = 0; field < fields; ++field) {
    if (ranges.upper[field] > ranges.lower[field]) continue;
    const double level = std::isfinite(ranges.lower[field]) ? ranges.lower[field] : 0;
    ranges.lower[field] = level - std::max(std::abs(level), 1.0) / 2;
    ranges.upper[field] = level + std::max(std::abs(level), 1.0) / 2;
  }
  return ranges;
}

std::vector<FittedCurve> fitted_curves(const Problem& problem, const Forward& forward,
                                       const arma::vec& values) {
  const Data& data = forward.data();
  std::vector<FittedCurve> curves;
  std::vector<Measured> probes;
  for (int group = 0; group < data.count(); ++group) {
    const auto& [quantity, samples] = data.groups()[group];
    const int axis = samples.busiest_axis();
    std::map<std::pair<int, std::vector<double>>, std::vector<uword>> series;
    for (int i = 0; i < samples.size() && series.size() <= kMostCurves; ++i) {
      std::vector<double> place = as_list(samples.points.col(i));
      place[axis] = 0;
      series[{samples.experiments[i], place}].push_back(i);
    }
    if (series.size() > kMostCurves) continue;
    for (const auto& [key, rows] : series) {
      const Problem& own = problem.experiment(key.first);
      const arma::rowvec along =
          samples.points(arma::uvec{static_cast<uword>(axis)}, arma::uvec(rows));
      arma::mat points = arma::repmat(arma::vec(key.second), 1, kCurvePoints);
      points.row(axis) = arma::linspace<arma::rowvec>(along.min(), along.max(), kCurvePoints);
      if (!own.space.shape || own.space.inside(points).n_elem == points.n_cols)
        points =
            arma::join_rows(points, samples.points.cols(arma::uvec(rows))
                                        .eval()
                                        .head_cols(std::min<uword>(rows.size(), kCurvePoints)));
      else
        points = samples.points.cols(arma::uvec(rows));
      points = points.cols(arma::stable_sort_index(points.row(axis))).eval();
      probes.push_back(probe_of(own, quantity, key.first, points));
      curves.push_back({group, key.first, axis, probes.back().samples.points, {}, rows});
    }
  }
  const std::vector<arma::vec> readings = readings_of(probes, forward, values);
  curves.resize(readings.size());
  for (size_t k = 0; k < curves.size(); ++k) curves[k].mean = readings[k];
  return curves;
}

}  // namespace nngp::inline inverse
