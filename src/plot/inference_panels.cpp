#include "plot/inference_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "output/inference_files.h"
#include "plot/front_layers.h"
#include "plot/function_panels.h"
#include "plot/gnuplot.h"

namespace nngp::inline plot {
namespace {

constexpr int kMostInferencePanels = 4;  // of each kind
// Twelve hues that differ in lightness too. Further series repeat them, with other marks.
constexpr std::array kSeriesColors{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                   "#E69F00", "#56B4E9", "#332288", "#999933",
                                   "#882255", "#44AA99", "#777777", "#000000"};

// Every so many rows of a file without its header, so that no more are drawn than can be seen.
std::string rows_of(std::string_view file, int first, int count) {
  return fmt::format("'{}' skip 1 every {}::{}::{}", file, 1 + count / kMostPointsDrawn, first,
                     first + count - 1);
}

std::string residual_rows(const Problem& problem, int group) {
  return rows_of("residuals.csv", first_measurement(problem, group),
                 (*problem.measured)[group].samples.size());
}

// Such as "3, x = 0.5": the experiment, and the coordinates that are not along the curve.
std::string name_of_series(const Problem& problem, const FittedCurve& curve) {
  Names parts;
  if (problem.experiments() > 1) parts.push_back(problem.experiment_names[curve.experiment]);
  const bool has_place = (*problem.measured)[curve.group].quantity < count_of(problem.quantities());
  for (int axis = 0; axis < static_cast<int>(curve.points.n_rows) && has_place; ++axis) {
    if (axis != curve.axis)
      parts.push_back(
          fmt::format("{} = {:.4g}", problem.coordinate_name(axis), curve.points(axis, 0)));
  }
  return parts.empty() ? "fit" : join(parts);
}

// The fit over one column's data, and its residuals, both over the range that has data.
class GroupPanels {
 public:
  GroupPanels(const Problem& problem, const Inference& inference, int group)
      : problem_(problem),
        group_(group),
        samples_((*problem.measured)[group].samples),
        dimension_(problem.region().dimension()),
        axis_(samples_.busiest_axis()) {
    const std::string name = problem.measurables()[(*problem.measured)[group].quantity];
    const arma::uvec rows = first_measurement(problem, group) + first_indices(samples_.size());
    const arma::vec places = samples_.points.row(axis_).t();
    const PlotAxis x =
        PlotAxis::over(problem.coordinate_name(axis_), places, kAxisMargin, spans_decades(places));
    arma::vec values = arma::join_cols(samples_.values, inference.fitted(rows));
    int first = 0;
    for (const FittedCurve& curve : inference.curves) {
      if (curve.group == group) {
        add_series(curve, first);
        values = arma::join_cols(values, curve.mean);
      }
      first += count_of(curve.mean) + count_of(curve.rows);
    }
    if (series_ == 0) add_points();
    fit_.title = "the fit over the data";
    fit_.x = residuals_.x = x;
    fit_.y = PlotAxis::over(name, values, kAxisMargin, spans_decades(values));
    residuals_.title = "residuals of " + name;
    arma::vec misses = (samples_.values - inference.fitted(rows)) / inference.noise(rows);
    misses(arma::find(arma::conv_to<arma::vec>::from(samples_.censored) % misses < 0)).zeros();
    const double most = std::max(max_abs(misses), 2.0);
    residuals_.y = PlotAxis::over("in units of the noise", {-most, most}, kAxisMargin);
    residuals_.layers.emplace_back("0 with lines linetype 7 dashtype 2 notitle");
  }

  [[nodiscard]] const Panel& fit() const { return fit_; }
  [[nodiscard]] const Panel& residuals() const { return residuals_; }

 private:
  // Both files have the time of a march first.
  [[nodiscard]] int column() const {
    return (axis_ + (problem_.marching() ? 1 : 0)) % dimension_ + 1;
  }

  // gnuplot's term for the `limit` column of a file with `own` columns between the coordinates and
  // `field`. Without detection limits it is 0.
  [[nodiscard]] std::string limit_after(int own) const {
    if (!samples_.has_limits()) return "0";
    return fmt::format("${}", dimension_ + own + (problem_.experiment_names.empty() ? 2 : 3));
  }

  // A limit is a triangle that points to where the value lies.
  [[nodiscard]] std::string marks_of(const std::string& limit, int usual) const {
    if (!samples_.has_limits()) return fmt::format(" with points pointtype {}", usual);
    return fmt::format(":({0} < 0 ? 10 : {0} > 0 ? 8 : {1}) with points pointtype variable", limit,
                       usual);
  }

  // A limit that the fit meets has no residual.
  [[nodiscard]] static std::string unless_met(const std::string& limit, const std::string& miss) {
    return fmt::format("({0} * {1} < 0 ? NaN : {1})", limit, miss);
  }

  void add_series(const FittedCurve& curve, int first) {
    const int count = count_of(kSeriesColors);
    const std::string color = fmt::format("linecolor '{}'", kSeriesColors[series_ % count]);
    const std::string limit = limit_after(4);
    const std::string marks =
        fmt::format("{} {} pointsize 0.5 notitle", marks_of(limit, series_ < count ? 7 : 4), color);
    const std::string data = fmt::format(
        "{} using {}:", rows_of("fits.csv", first + count_of(curve.mean), count_of(curve.rows)),
        column());
    fit_.layers.push_back(
        fmt::format("{} using {}:{} with lines {} linewidth 1.4 dashtype {} title {}",
                    rows_of("fits.csv", first, count_of(curve.mean)), column(), dimension_ + 1,
                    color, series_ < count ? 1 : 2, gnuplot_text(name_of_series(problem_, curve))));
    fit_.layers.push_back(fmt::format("{}{}{}", data, dimension_ + 2, marks));
    residuals_.layers.push_back(
        fmt::format("{}{}{}", data,
                    unless_met(limit, fmt::format("(${} - ${}) / ${}", dimension_ + 2,
                                                  dimension_ + 1, dimension_ + 3)),
                    marks));
    ++series_;
  }

  void add_points() {
    const std::string rows = fmt::format("{} using {}:", residual_rows(problem_, group_), column());
    fit_.layers = {
        fmt::format("{}{}{} linetype 2 pointsize 0.6 title 'data'", rows, dimension_ + 1,
                    marks_of(limit_after(5), 6)),
        fmt::format("{}{} with points linetype 1 pointsize 0.3 title 'fit'", rows, dimension_ + 2)};
    residuals_.layers = {fmt::format(
        "{}{} with points linetype 2 pointtype 7 pointsize 0.4 notitle", rows,
        unless_met(limit_after(5), fmt::format("${} / ${}", dimension_ + 3, dimension_ + 4)))};
  }

  const Problem& problem_;
  int group_;
  const Samples& samples_;
  int dimension_;
  int axis_;
  int series_ = 0;
  Panel fit_;
  Panel residuals_;
};

}  // namespace

bool has_data_on_its_curves(const Problem& problem) {
  return problem.measured && problem.region().dimension() == 1 && problem.experiments() == 1 &&
         !has_detection_limits(problem);
}

Names measurement_layers(const Problem& problem, const std::string& quantity) {
  for (int group = 0; has_data_on_its_curves(problem) && group < count_of(*problem.measured);
       ++group) {
    if ((*problem.measured)[group].quantity ==
        std::max(index_of(problem.quantities(), quantity), 0))
      return {residual_rows(problem, group) +
              " using 1:2 with points linetype 2 pointtype 7 pointsize 0.5 title 'data'"};
  }
  return {};
}

Panels inference_panels(const Problem& problem, const Inference& inference,
                        const std::vector<FoundFront>& fronts, RasterFile& file) {
  Panels panels;
  for (int k = 0; k < std::min(count_of(inference.functions), kMostInferencePanels); ++k) {
    const FunctionEstimate& function = inference.functions[k];
    const auto unknown = std::ranges::find(problem.unknowns, function.name, &Parameter::name);
    const Names lines =
        unknown->axes.size() < 3 ? front_layers(fronts, unknown->axes, unknown->name) : Names();
    std::ranges::move(function_panels(function, lines, file), std::back_inserter(panels));
  }
  for (int group = 0; group < std::min(count_of(*problem.measured), kMostInferencePanels);
       ++group) {
    const auto& [quantity, samples] = (*problem.measured)[group];
    const bool is_total = quantity >= count_of(problem.quantities());
    if (is_total && problem.time_axis() < 0) continue;
    const GroupPanels own(problem, inference, group);
    // The solution's own panel does not show data that lie in a small part of it.
    if (!has_data_on_its_curves(problem) || is_total || own.fit().x.logarithmic)
      panels.push_back(own.fit());
    panels.push_back(own.residuals());
  }
  return panels;
}

}  // namespace nngp::inline plot
