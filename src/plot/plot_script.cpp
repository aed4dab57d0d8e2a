#include "plot/plot_script.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <optional>

#include "plot/curve_panels.h"
#include "plot/inference_panels.h"
#include "plot/map/map_panels.h"
#include "plot/page/page.h"
#include "plot/scatter_panels.h"
#include "plot/shape_script.h"
#include "plot/total_panels.h"

namespace nngp::inline plot {
namespace {

// More panels than these cannot be told apart on a page.
constexpr int kMostTimePanels = 10;
constexpr int kMostInputPanels = 9;
constexpr int kMostQuantities = 12;

// Chooses the panels of a run.
class RunPlot {
 public:
  RunPlot(const RunView& run, RasterFile& file) : run_(run), file_(file) {
    if (run.has_maps()) maps_.emplace(run, file);
  }

  Panels panels() {
    const Result& result = run_.result;
    const int count = count_of(run_.quantities);
    if (count > 1 || run_.dimension == 0) {
      for (int quantity = 0; quantity < std::min(count, kMostQuantities); ++quantity) {
        if (is_worth_a_panel(quantity)) panels_.push_back(of_quantity(quantity));
      }
      if (maps_) add(maps_->of_flow());
    } else {
      const int shown = std::min(run_.times, kMostTimePanels);
      for (int k = 1; k <= shown; ++k) add(of_time(k * run_.times / shown - 1));
      add(front_plane_panels(run_));
      add(effect_panels(run_));
      if (run_.problem.marching() && result.scores.size() > 1 && (run_.has_truth || run_.has_band))
        panels_.push_back(history_panel(run_));
    }
    const int evolving = result.evolution.empty() ? 0 : count_of(run_.problem.fields);
    for (int field = 0; field < std::min(evolving, kMostQuantities); ++field)
      panels_.push_back(evolution_panel(run_, field, file_));
    if (result.inference)
      add(inference_panels(run_.problem, *result.inference, result.fronts, file_));
    return panels_;
  }

 private:
  void add(const Panels& more) { panels_.insert(panels_.end(), more.begin(), more.end()); }

  // A scalar is level in space, so only its course in time is, which is drawn as a total's. An
  // output of the constants alone is level in both.
  [[nodiscard]] bool is_worth_a_panel(int quantity) const {
    const int output = quantity - count_of(run_.problem.fields);
    return output < 0 || (output >= count_of(run_.problem.scalars) &&
                          !run_.problem.outputs[output].formula.slots().empty());
  }

  // All its times on a line, and elsewhere the last.
  Panel of_quantity(int quantity) {
    const int last = (run_.times - 1) * count_of(run_.quantities) + quantity;
    if (run_.dimension == 0 || (run_.dimension == 1 && run_.side > 1))
      return quantity_panel(run_, quantity);
    return maps_ ? maps_->of_quantity(last, run_.quantities[quantity])
                 : scatter_panel(run_, last, 0, run_.quantities[quantity]);
  }

  Panels of_time(int index) {
    if (run_.dimension == 1 && (run_.side > 1 || !run_.result.curve.empty()))
      return {curve_panel(run_, index)};
    if (maps_) return maps_->of_time(index);
    if (run_.has_truth) return parity_panels(run_, index);
    if (!run_.result.effects.empty()) return {};
    Panels panels(std::min(run_.dimension, run_.problem.marching() ? 1 : kMostInputPanels));
    for (int axis = 0; axis < count_of(panels); ++axis)
      panels[axis] = scatter_panel(run_, index, axis, run_.problem.target);
    return panels;
  }

  const RunView& run_;
  RasterFile& file_;
  std::optional<MapPanels> maps_;
  Panels panels_;
};

// In the words of the run's report.
std::string doubt_of(const Result& result) {
  if (!result.failure.empty())
    return fmt::format("INCOMPLETE: solved up to t = {:g}", result.scores.back().time);
  return result.warnings.empty() ? "" : "DOUBTFUL: " + join(codes_of(result.warnings));
}

}  // namespace

void add_plot_files(const Experiment& experiment, const Result& result, Files& files) {
  const RunView run(experiment, result);
  RasterFile rasters;
  Page page{experiment.name, RunPlot(run, rasters).panels(), doubt_of(result),
            outline_data(experiment.problem.space)};
  if (const auto totals = files.find("totals.csv"); totals != files.end())
    std::ranges::move(total_panels(totals->second), std::back_inserter(page.panels));
  if (page.panels.empty()) page.panels.push_back(scatter_panel(run, 0, 0, run.problem.target));
  files["plot.gp"] = page_script(page);
  if (!rasters.bytes().empty()) files[kRasterFileName] = rasters.bytes();
}

}  // namespace nngp::inline plot
