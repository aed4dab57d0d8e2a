#include "plot/plot_script.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "output/shape_files.h"
#include "plot/front_layers.h"
#include "plot/gnuplot.h"
#include "plot/inference_panels.h"
#include "plot/shape_script.h"
#include "table/date.h"

namespace nngp::inline plot {
namespace {

// More panels, curves or tics than these cannot be told apart on a page.
constexpr int kMostTimePanels = 10;
constexpr int kMostInputPanels = 9;
constexpr int kMostQuantities = 12;
constexpr int kMostCurves = 8;
constexpr int kMostUprightTics = 4;
constexpr int kMostLevelTics = 16;

// Columns are addressed by number, so no user's name reaches an expression.
class RunPlot {
 public:
  RunPlot(const Experiment& experiment, const Result& result)
      : problem_(experiment.problem),
        result_(result),
        stencils_(experiment.settings.solver == Solver::kStencil),
        side_(experiment.settings.points.test_per_axis),
        dimension_(problem_.space.dimension()),
        mean_(column_of(dimension_)),
        quantities_(problem_.quantities()),
        has_truth_(!result.predictions[0].exact.empty()),
        has_band_(!std::isnan(result.predictions[0].std[0])) {}

  Names panels() {
    const int count = count_of(quantities_);
    const int times = count_of(result_.predictions) / count;
    if (count > 1 || dimension_ == 0) {
      for (int quantity = 0; quantity < std::min(count, kMostQuantities); ++quantity)
        draw_quantity(quantity, times);
    } else {
      const int shown = std::min(times, kMostTimePanels);
      for (int k = 1; k <= shown; ++k) draw_time(k * times / shown - 1);
      draw_fronts_in_planes();
      draw_effects();
      if (problem_.marching() && result_.scores.size() > 1 && (has_truth_ || has_band_))
        draw_history();
    }
    for (int field = 0;
         field < std::min(count_of(problem_.fields), kMostQuantities) && !result_.evolution.empty();
         ++field)
      draw_evolution(field);
    if (result_.inference)
      std::ranges::copy(inference_panels(problem_, *result_.inference, result_.fronts),
                        std::back_inserter(panels_));
    return panels_;
  }

 private:
  [[nodiscard]] int column_of(int axis) const { return axis + (problem_.marching() ? 2 : 1); }
  [[nodiscard]] int std_column() const { return mean_ + 1; }
  [[nodiscard]] int exact_column() const { return mean_ + 5; }
  [[nodiscard]] const std::string& axis_name(int axis) const { return problem_.space.axes[axis]; }

  // Rows first ... first + count - 1 of one time's predictions.
  [[nodiscard]] std::string prediction_rows(int index, int first, int count, int stride = 1) const {
    first += index * count_of(result_.predictions[0].mean);
    return fmt::format("'prediction.csv' skip 1 every {}::{}::{}", stride, first,
                       first + count - 1);
  }

  // A column of observations.csv where the row is at this time, and is or is not a value of u.
  [[nodiscard]] std::string observed(int index, int column, std::string_view condition) const {
    // The stencil solver's points are the same at all times.
    const std::string now = problem_.marching() && !stencils_
                                ? " && $1 == " + format_number(result_.predictions[index].time)
                                : "";
    return fmt::format("'observations.csv' skip 1 every {} using ({}{} ? ${} : NaN)",
                       1 + result_.rows / kMostPointsDrawn, condition, now, column);
  }

  void add_panel(std::string_view title, std::string_view x, std::string_view y,
                 const Names& layers, std::string_view setup = "") {
    panels_.push_back(gnuplot_panel(title, x, y, layers, setup));
  }

  // One panel: all its times on a line, and elsewhere the last.
  void draw_quantity(int quantity, int times) {
    const int count = count_of(quantities_);
    const int last = (times - 1) * count + quantity;
    const std::string& name = quantities_[quantity];
    if (dimension_ == 0) {
      const int length = count_of(result_.curve[0].mean);
      const std::string rows = fmt::format("'curve.csv' skip 1 every ::{}::{}", quantity * length,
                                           (quantity + 1) * length - 1);
      add_panel("", "t", name, curve_layers(rows, 1, last), "set autoscale xfix\n");
    } else if (dimension_ == 1 && side_ > 1 && times > 1) {
      Names layers;
      for (int k = 1, shown = std::min(times, kMostCurves); k <= shown; ++k) {
        const int index = (k * times / shown - 1) * count + quantity;
        layers.push_back(fmt::format(
            "{} using 2:{} with lines linetype {} linewidth 1.4 title 't = {:g}'",
            prediction_rows(index, 0, side_), mean_, k, result_.predictions[index].time));
      }
      add_panel("", axis_name(0), name, layers, "set autoscale xfix\n");
    } else if (dimension_ == 1 && side_ > 1) {
      add_panel(title_of(last), axis_name(0), name,
                curve_layers(prediction_rows(last, 0, side_), column_of(0), last),
                "set autoscale xfix\n");
    } else if (has_maps()) {
      draw_map(last, name, mean_, false);
    } else {
      add_panel(title_of(last), axis_name(0), name, {points_with_bars(last, column_of(0))});
    }
  }

  // Each level of evolution.csv has the same places, for one field after another.
  void draw_evolution(int field) {
    const int places = count_of(result_.evolution[0].mean);
    const std::string chosen = fmt::format("$map_{}", field);
    add_panel(
        quantities_[field], axis_name(0), "t", {chosen + " using 1:2:3 with image notitle"},
        fmt::format("unset logscale\nset format y '%g'\nset xtics auto\nset table {} separator "
                    "comma\nplot {} with table if (int($0 / {}) % {} == {})\nunset table\n{}",
                    chosen, "'evolution.csv' skip 1 using 2:1:3", places, problem_.fields.size(),
                    field, kMapSetup));
  }

  [[nodiscard]] std::string title_of(int index) const {
    return problem_.marching() ? fmt::format("t = {:g}", result_.predictions[index].time) : "";
  }

  void draw_time(int index) {
    const std::string title = title_of(index);
    if (dimension_ == 1 && (side_ > 1 || !result_.curve.empty())) {
      draw_curve(index, title);
    } else if (has_maps()) {
      draw_maps(index);
    } else if (has_truth_) {
      draw_parity(index, title);
    } else if (result_.effects.empty()) {
      for (int axis = 0; axis < std::min(dimension_, problem_.marching() ? 1 : kMostInputPanels);
           ++axis) {
        add_panel(title, axis_name(axis), problem_.target,
                  {points_with_bars(index, column_of(axis))});
      }
    }
  }

  [[nodiscard]] Names curve_layers(const std::string& rows, int x, int index) const {
    Names layers;
    if (has_band_) {
      layers.push_back(
          fmt::format("{} using {}:{}:{} with filledcurves fillcolor '#B9DBF0' title 'two std'",
                      rows, x, mean_ + 2, mean_ + 3));
    }
    layers.push_back(fmt::format("{} using {}:{} with lines linetype 1 linewidth 1.6 title 'mean'",
                                 rows, x, mean_));
    if (problem_.exact_of(result_.predictions[index].quantity)) {
      layers.push_back(fmt::format("{} using {}:{} with lines linetype 7 dashtype 2 title 'exact'",
                                   rows, x, exact_column()));
    }
    std::ranges::copy(measurement_layers(problem_, result_.predictions[index].quantity),
                      std::back_inserter(layers));
    return layers;
  }

  void draw_curve(int index, const std::string& title) {
    const int x = column_of(0);
    Names layers = curve_layers(
        result_.curve.empty() ? prediction_rows(index, 0, side_) : "'curve.csv' skip 1", x, index);
    // A network's points are spread over all times.
    const bool has_points = has_band_ || !problem_.marching();
    if (has_points && !stencils_)
      layers.push_back(
          fmt::format("{}:{} with points linetype 2 pointtype 7 pointsize 0.45 title 'data'",
                      observed(index, x, fmt::format("${} == 1", mean_ + 2)), mean_ + 1));
    if (has_points && problem_.type == ProblemType::kPde &&
        !(stencils_ && dimension_ == problem_.time_axis() + 1)) {
      layers.push_back(
          fmt::format("{}:(0.02) axes x1y2 with impulses linetype 8 linewidth 0.5 title 'points'",
                      observed(index, x, fmt::format("${} == 0", mean_ + 2))));
    }
    std::string setup = "set autoscale xfix\nset y2range [0:1]\n";
    std::ranges::copy(front_layers(result_.fronts, {0}), std::back_inserter(layers));
    if (problem_.type == ProblemType::kData && !result_.predicts_left_out &&
        result_.predictions[0].measured) {
      layers.push_back(fmt::format(
          "'prediction.csv' skip 1 every {} using 1:{} with points linetype 3 pointtype 7 "
          "pointsize 0.45 title 'test'",
          1 + count_of(result_.predictions[0].mean) / kMostPointsDrawn, exact_column()));
    }
    if (!problem_.dates.empty() && problem_.dates[0])
      setup += date_tics(0, result_.curve.empty() ? result_.predictions[0] : result_.curve[0]);
    add_panel(title, axis_name(0), problem_.target, layers, setup);
    in_logarithms_if_fitted_so(0);
  }

  // Gives the last panel a logarithmic x axis, if the fit takes this input in logarithms.
  void in_logarithms_if_fitted_so(int axis) {
    if (has_axis(result_.model.slices[0].log_inputs(), axis))
      panels_.back() = "\nset logscale x\nset format x '%g'" + panels_.back() +
                       "unset logscale x\nset format x\n";
  }

  // The rows of a table, in the colours of their values, for each pair of inputs that has a front.
  void draw_fronts_in_planes() {
    std::set<std::vector<int>> planes;
    for (const FoundFront& front : result_.fronts) {
      if (!front.unknown.empty() || has_maps()) continue;
      const std::vector<int> axes = dimension_ == 2 ? std::vector{0, 1} : front.axes;
      if (axes.size() == 2 && !is_category(problem_.kinds, axes[0]) &&
          !is_category(problem_.kinds, axes[1]))
        planes.insert(axes);
    }
    for (const std::vector<int>& axes : planes) {
      Names layers = front_layers(result_.fronts, axes);
      layers.insert(
          layers.begin(),
          fmt::format("{}:{}:{} with points pointtype 7 pointsize 0.6 palette notitle",
                      observed(0, column_of(axes[0]), "1"), column_of(axes[1]), mean_ + 1));
      add_panel(problem_.target + " and its fronts", axis_name(axes[0]), axis_name(axes[1]), layers,
                std::string(kMapSetup) + kUnitAxes);
      panels_.back() += "set autoscale\nset rmargin -1\n";
    }
  }

  // The panels share one range of the target, so that a small effect looks small.
  void draw_effects() {
    Range range{kInfinity, -kInfinity};
    for (const Effect& effect : result_.effects) {
      for (uword i = 0; i < effect.along.mean.n_elem; ++i)
        range = {std::min(range.lower, effect.along.band(i).lower),
                 std::max(range.upper, effect.along.band(i).upper)};
    }
    int first = 0;
    for (const Effect& effect : result_.effects) {
      const int count = count_of(effect.along.mean);
      if (count == 0) break;
      const std::string rows =
          fmt::format("'effects.csv' skip 1 every ::{}::{} using 2", first, first + count - 1);
      const bool stepwise = is_category(problem_.kinds, effect.axis) || count <= 2;
      Names layers =
          stepwise ? Names{rows +
                           ":3:5:6 with yerrorbars linetype 1 linewidth 1.6 pointsize 0.8 notitle"}
                   : Names{rows + ":5:6 with filledcurves fillcolor '#B9DBF0' notitle",
                           rows + ":3 with lines linetype 1 linewidth 1.6 notitle"};
      std::ranges::copy(front_layers(result_.fronts, {effect.axis}), std::back_inserter(layers));
      const arma::rowvec x = effect.along.points.row(effect.axis);
      const double margin = stepwise ? 0.5 : 0;
      add_panel(fmt::format("effect with two std; importance {:.0f}%", 100 * effect.share),
                axis_name(effect.axis), problem_.target, layers,
                fmt::format("set xrange [{:.17g}:{:.17g}]\nset yrange [{:.17g}:{:.17g}]\n{}",
                            x.min() - margin, x.max() + margin, range.lower, range.upper,
                            kUnitAxes + effect_tics(effect)));
      in_logarithms_if_fitted_so(effect.axis);
      first += count;
    }
  }

  [[nodiscard]] std::string effect_tics(const Effect& effect) const {
    if (!problem_.dates.empty() && problem_.dates[effect.axis])
      return date_tics(effect.axis, effect.along);
    if (!is_category(problem_.kinds, effect.axis)) return "set xtics autofreq norotate\n";
    const Names& levels = problem_.kinds[effect.axis].levels;
    Names tics;
    for (int level = 0; level < count_of(levels); level += 1 + count_of(levels) / kMostLevelTics)
      tics.push_back(fmt::format("{} {}", gnuplot_tic(levels[level]), level));
    return fmt::format("set xtics ({}) {}\n", join(tics),
                       count_of(levels) > kMostUprightTics ? "rotate by 45 right" : "norotate");
  }

  [[nodiscard]] static std::string date_tics(int axis, const Prediction& shown) {
    const Box box = Box::around(shown.points.row(axis));
    Names tics;
    for (const double share : {0.1, 0.5, 0.9}) {
      const double day = std::lerp(box.lower[0], box.upper[0], share);
      tics.push_back(fmt::format("strftime('{}', {:e}) {:.17g}",
                                 box.width(0) < 10 ? "%m-%d %H:%M" : "%Y-%m-%d",
                                 day * kSecondsPerDay, day));
    }
    return "set xtics (" + join(tics) + ") norotate\n";
  }

  [[nodiscard]] bool has_maps() const {
    return problem_.space.shape || (side_ > 1 && (dimension_ == 2 || dimension_ == 3));
  }

  [[nodiscard]] std::string points_layer(int index) const {
    return fmt::format("{}:{} with points linecolor 'white' pointtype 7 pointsize 0.2 notitle",
                       observed(index, column_of(0), "1"), column_of(1));
  }

  // From map.csv, whose columns are x, y, mean, std, exact and error.
  void draw_shape_map(int index, const std::string& what, int column, bool with_points) {
    if (column >= exact_column() && !problem_.exact_of(result_.predictions[index].quantity)) return;
    const MapLayout map = map_layout(problem_, result_);
    Names title{what, title_of(index)};
    for (int axis = 2; axis < dimension_; ++axis)
      title.push_back(fmt::format("{} = {:g}", axis_name(axis), map.through[axis]));
    std::erase(title, "");
    Names layers{
        fmt::format("'map.csv' skip 1 every ::{}::{} using 1:2:{} with image notitle",
                    index * map.pixels(), (index + 1) * map.pixels() - 1,
                    column >= exact_column() ? 5 + column - exact_column() : 3 + column - mean_)};
    if (with_points && dimension_ == 2) layers.push_back(points_layer(index));
    if (problem_.space.shaped() == 2)
      layers.emplace_back("$outline with lines linetype 7 linewidth 1.1 notitle");
    add_panel(join(title), axis_name(0), axis_name(1), layers,
              kMapSetup + true_to_scale(problem_.space.box));
    panels_.back() += "set size noratio\nset autoscale\n";
  }

  // In three dimensions, the middle slice across the first axis.
  void draw_map(int index, const std::string& what, int column, bool with_points) {
    if (problem_.space.shape) return draw_shape_map(index, what, column, with_points);
    const int across = dimension_ - 2;
    const int first = across * (side_ / 2) * side_ * side_;
    Names title{what, title_of(index)};
    if (across > 0)
      title.push_back(
          fmt::format("{} = {:g}", axis_name(0), result_.predictions[index].points(0, first)));
    std::erase(title, "");
    Names layers{fmt::format("{} using {}:{}:{} with image notitle",
                             prediction_rows(index, first, side_ * side_), column_of(across),
                             column_of(across + 1), column)};
    if (across == 0 && with_points) layers.push_back(points_layer(index));
    const Names fronts =
        across == 0 && with_points ? front_layers(result_.fronts, {0, 1}) : Names();
    std::ranges::copy(fronts, std::back_inserter(layers));
    add_panel(join(title), axis_name(across), axis_name(across + 1), layers,
              std::string(kMapSetup) + (fronts.empty() ? "" : kUnitAxes));
  }

  // A grid's points would hide the map.
  void draw_maps(int index) {
    draw_map(index, "mean", mean_, !stencils_);
    if (problem_.marching()) return;
    if (has_truth_) draw_map(index, "exact", exact_column(), false);
    if (has_band_) draw_map(index, "std", std_column(), false);
    if (has_truth_) draw_map(index, "error", exact_column() + 1, false);
  }

  [[nodiscard]] std::string points_with_bars(int index, int x, bool of_error = false) const {
    const Prediction& prediction = result_.predictions[index];
    const int count = count_of(prediction.mean);
    const std::string start = fmt::format(
        "{} using {}:{}", prediction_rows(index, 0, count, 1 + count / kMostPointsDrawn), x,
        of_error ? exact_column() + 1 : mean_);
    if (!has_band_) return start + " with points linetype 1 pointsize 0.4 notitle";
    return fmt::format(
        "{}:(2 * ${}) with yerrorbars linetype 1 linewidth 0.3 pointsize 0.4 title 'with two std'",
        start, prediction.measured ? mean_ + 4 : std_column());
  }

  void draw_parity(int index, const std::string& title) {
    const std::string truth =
        (result_.predictions[0].measured ? "measured " : "exact ") + problem_.target;
    const char* setup = "set errorbars small\n";
    if (!problem_.marching()) {
      add_panel(
          title, truth, "predicted",
          {points_with_bars(index, exact_column()), "x with lines linetype 7 dashtype 2 notitle"},
          setup);
    }
    add_panel(title, truth, "error",
              {points_with_bars(index, exact_column(), true),
               "0 with lines linetype 7 dashtype 2 notitle"},
              setup);
  }

  void draw_history() {
    Names layers;
    if (has_truth_)
      layers.emplace_back("'errors.csv' skip 1 using 1:3 with lines linetype 2 title 'rms error'");
    if (has_band_)
      layers.emplace_back("'errors.csv' skip 1 using 1:6 with lines linetype 1 title 'mean std'");
    add_panel("", "t", "", layers,
              fmt::format("set autoscale\nset xtics {:e}\nset logscale y\nset format y '%.0e'\n",
                          result_.scores.back().time / 5));
  }

  const Problem& problem_;
  const Result& result_;
  bool stencils_;
  int side_;  // of the test grid; 0 if the test points are not one
  int dimension_;
  int mean_;  // its column in prediction.csv
  Names quantities_;
  bool has_truth_;
  bool has_band_;
  Names panels_;
};

}  // namespace

std::string run_plot_script(const Experiment& experiment, const Result& result) {
  const Names panels = RunPlot(experiment, result).panels();
  return gnuplot_opening(count_of(panels), experiment.name, page_for(experiment.problem.space)) +
         join(panels, "") + kGnuplotClosing;
}

}  // namespace nngp::inline plot
