#include "plot/inference_panels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "output/inference_files.h"
#include "plot/front_layers.h"
#include "plot/gnuplot.h"

namespace nngp::inline plot {
namespace {

constexpr size_t kMostInferencePanels = 4;  // of each kind
// Undoes what earlier panels have set.
constexpr const char* kPlainAxes =
    "set autoscale\nunset logscale\nset format y '%g'\nset xtics autofreq\nset rmargin -1\n";

// A group's rows of residuals.csv.
std::string residual_rows(const Problem& problem, size_t group) {
  int first = 0;
  for (size_t k = 0; k < group; ++k) first += (*problem.measured)[k].samples.size();
  const int count = (*problem.measured)[group].samples.size();
  return fmt::format("'residuals.csv' skip 1 every {}::{}::{}", 1 + count / kMostPointsDrawn, first,
                     first + count - 1);
}

// The coordinate with the most different values, and of equals the last, which is the time.
int busiest_axis(const Samples& samples) {
  int best = 0;
  uword most = 0;
  for (int axis = 0; axis < static_cast<int>(samples.points.n_rows); ++axis) {
    const uword count = arma::rowvec(arma::unique(samples.points.row(axis))).n_elem;
    if (count >= most) std::tie(best, most) = std::pair(axis, count);
  }
  return best;
}

// Of the function's points along one of its coordinates. On a thin shape there may be none.
arma::vec gaps_along(const FunctionEstimate& function, int axis) {
  return arma::diff(arma::vec(arma::unique(function.points.row(axis).t())));
}

// The grid has lost the points outside a shape, so each of the others is drawn by itself. In three
// dimensions, those of the middle slice across the first axis.
std::string cells_layer(const FunctionEstimate& function, const std::string& file, int column) {
  const int across = count_of(function.axes) - 2;
  const auto half_step = [&](int axis) { return gaps_along(function, axis).min() / 2; };
  const std::string value =
      across == 0
          ? fmt::format("{}", column)
          : fmt::format("($1 == {} ? ${} : NaN)",
                        format_number(function.points(0, function.points.n_cols / 2)), column);
  return fmt::format(
      "{} using {}:{}:({:e}):({:e}):{} with boxxyerror fillstyle solid linecolor palette notitle",
      file, across + 1, across + 2, half_step(across), half_step(across + 1), value);
}

Names function_panels(const FunctionEstimate& function, bool on_a_shape, const Names& fronts) {
  const std::string setup = std::string(kPlainAxes) + (fronts.empty() ? "" : kUnitAxes);
  const int dimension = count_of(function.axes);
  const std::string file = fmt::format("'{}' skip 1", function_file(function.name));
  if (dimension == 1) {
    Names layers{file + " using 1:4:5 with filledcurves fillcolor '#B9DBF0' title 'two std'",
                 file + " using 1:2 with lines linetype 1 linewidth 1.6 title 'mean'"};
    if (!function.exact.empty())
      layers.push_back(file + " using 1:7 with lines linetype 7 dashtype 2 title 'exact'");
    std::ranges::copy(fronts, std::back_inserter(layers));
    return {
        gnuplot_panel("", function.axes[0], function.name, layers, setup + "set autoscale xfix\n")};
  }
  if (function.points.empty() || gaps_along(function, dimension - 2).empty() ||
      gaps_along(function, dimension - 1).empty())
    return {};
  // In three dimensions, the middle slice across the first axis.
  const int side =
      static_cast<int>(std::lround(std::pow(count_of(function.mean), 1.0 / dimension)));
  const int across = dimension - 2;
  const int first = across * (on_a_shape ? count_of(function.mean) / 2 : side / 2 * side * side);
  const std::string where =
      across > 0 ? fmt::format(", {} = {:g}", function.axes[0], function.points(0, first)) : "";
  Names panels;
  for (const auto& [what, column] :
       {std::pair{"mean", 1}, std::pair{"std", 2}, std::pair{"exact", 6}}) {
    if (column == 6 && function.exact.empty()) continue;
    Names layers{on_a_shape ? cells_layer(function, file, dimension + column)
                            : fmt::format("{} every ::{}::{} using {}:{}:{} with image notitle",
                                          file, first, first + side * side - 1, across + 1,
                                          across + 2, dimension + column)};
    if (column == 1) std::ranges::copy(fronts, std::back_inserter(layers));
    panels.push_back(gnuplot_panel(fmt::format("{}: {}{}", function.name, what, where),
                                   function.axes[across], function.axes[across + 1], layers,
                                   setup + kMapSetup));
  }
  return panels;
}

}  // namespace

Names measurement_layers(const Problem& problem, const std::string& quantity) {
  if (!problem.measured || problem.region().dimension() > 1) return {};
  for (size_t group = 0; group < problem.measured->size(); ++group) {
    if ((*problem.measured)[group].quantity ==
        std::max(index_of(problem.measurables(), quantity), 0))
      return {residual_rows(problem, group) +
              " using 1:2 with points linetype 2 pointtype 7 pointsize 0.5 title 'data'"};
  }
  return {};
}

Names inference_panels(const Problem& problem, const Inference& inference,
                       const std::vector<FoundFront>& fronts) {
  Names panels;
  for (size_t k = 0; k < std::min(inference.functions.size(), kMostInferencePanels); ++k) {
    const FunctionEstimate& function = inference.functions[k];
    const auto unknown = std::ranges::find(problem.unknowns, function.name, &Parameter::name);
    const Names lines = unknown != problem.unknowns.end() && unknown->axes.size() < 3
                            ? front_layers(fronts, unknown->axes, unknown->name)
                            : Names();
    std::ranges::copy(function_panels(function, problem.space.shape != nullptr, lines),
                      std::back_inserter(panels));
  }
  const int dimension = problem.region().dimension();
  for (size_t group = 0; group < std::min(problem.measured->size(), kMostInferencePanels);
       ++group) {
    const Measured& measured = (*problem.measured)[group];
    const std::string name = problem.measurables()[measured.quantity];
    const int axis = busiest_axis(measured.samples);
    // The file has the time of a march first.
    const std::string rows = fmt::format("{} using {}:", residual_rows(problem, group),
                                         (axis + (problem.marching() ? 1 : 0)) % dimension + 1);
    if (dimension > 1) {
      panels.push_back(gnuplot_panel(
          "the fit over the data", problem.coordinate_name(axis), name,
          {fmt::format("{}{} with points linetype 2 pointtype 6 pointsize 0.6 title 'data'", rows,
                       dimension + 1),
           fmt::format("{}{} with points linetype 1 pointsize 0.3 title 'fit'", rows,
                       dimension + 2)},
          kPlainAxes));
    }
    panels.push_back(gnuplot_panel(
        "residuals of " + name, problem.coordinate_name(axis), "in units of the noise",
        {fmt::format("{}(${} / ${}) with points linetype 2 pointtype 7 pointsize 0.4 notitle", rows,
                     dimension + 3, dimension + 4),
         "0 with lines linetype 7 dashtype 2 notitle"},
        kPlainAxes));
  }
  return panels;
}

}  // namespace nngp::inline plot
