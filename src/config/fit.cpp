#include <fmt/format.h>

#include <algorithm>

#include "base/limits.h"
#include "config/reader.h"
#include "config/recipe.h"
#include "fit/size.h"

namespace nngp::inline config {
namespace {

void read_inducing(Section& section, Experiment& experiment) {
  Settings& settings = experiment.settings;
  const int rows = training_rows(experiment.problem, settings.points);
  const bool by_neighbors = settings.fit.neighbors == Use::kAlways;
  settings.inducing =
      section.integer("inducing", settings.network || by_neighbors ? 0 : default_inducing(rows), 0,
                      limits::kInducing);
  if (by_neighbors && settings.inducing > 0)
    section.fail(
        "neighbors",
        "they take the place of inducing points; remove model.inducing, or set this to auto");
  if (settings.inducing == 0 || section.has("inducing")) return;
  experiment.notes.push_back(fmt::format(
      "an exact fit of {} rows costs too much, so up to {} inducing points stand in for them{}; "
      "model.inducing changes that",
      rows, settings.inducing,
      settings.fit.neighbors == Use::kIfBetter ? ", or nearest neighbours if those predict better"
                                               : ""));
}

// A config that sets model.inducing has said how to take many rows.
void read_neighbors(Section& section, FitSettings& fit, bool considered) {
  const Json given = section.peek("neighbors");
  if (given == "auto" || (given.is_null() && considered && !section.has("inducing"))) {
    section.record("neighbors", "auto");
    fit.neighbors = Use::kIfBetter;
    return;
  }
  if (given.is_string()) section.expected("neighbors", R"("auto", or a number of rows)");
  if (const int count = section.integer("neighbors", 0, 0, limits::kNeighbors); count > 0) {
    fit.neighbors = Use::kAlways;
    fit.neighbor_count = count;
  }
}

// Empty for "auto".
std::optional<std::vector<int>> read_log_inputs(Section& section, const Problem& problem,
                                                bool considered) {
  const Json given = section.peek("log_inputs", considered ? Json("auto") : Json::array());
  section.record("log_inputs", given);
  if (given == "auto") return std::nullopt;
  if (!given.is_array() || !std::ranges::all_of(given, &Json::is_string))
    section.expected("log_inputs", R"("auto", or a list of inputs such as ["rate"])");
  std::vector<int> axes;
  for (const std::string& name : given.get<Names>()) {
    const int axis = index_of(problem.space.axes, name);
    if (axis < 0)
      section.fail("log_inputs", fmt::format("'{}' is no input; {}", excerpt(name),
                                             suggest_name(name, problem.space.axes)));
    if (is_category(problem.kinds, axis) || !(problem.space.box.lower[axis] > 0))
      section.fail("log_inputs", fmt::format("'{}' is not a number above 0 throughout, so it has "
                                             "no logarithm; remove it from the list",
                                             excerpt(name)));
    if (std::ranges::count(axes, axis) == 0) axes.push_back(axis);
  }
  return axes;
}

}  // namespace

std::optional<int> read_front_count(Section& section, bool sought) {
  const Json given = section.peek("fronts");
  if (given == "auto" || (given.is_null() && sought)) {
    section.record("fronts", "auto");
    return std::nullopt;
  }
  if (given.is_string()) section.expected("fronts", R"("auto", or a number of fronts)");
  return section.integer("fronts", 0, 0, limits::kFronts);
}

void read_fit_settings(Section& section, bool names_kernel, ConfigContext& context) {
  Experiment& experiment = context.experiment;
  Settings& settings = experiment.settings;
  FitSettings& fit = settings.fit;
  const bool careful = considers_everything(experiment);
  Names transforms = transform_names();
  transforms.emplace_back("auto");
  const std::string transform = section.word("transform", transforms, careful ? "auto" : "none");
  fit.transform = static_cast<Transform::Kind>(index_of(transforms, transform));
  if (transform == "auto") fit.transform.reset();
  fit.log_inputs = read_log_inputs(section, experiment.problem, careful);
  fit.merge_repeats = careful;
  fit.resist_outliers =
      section.choice<bool>("outliers", {{"keep", false}, {"resist", true}}, careful);
  const std::optional<int> fronts = read_front_count(
      section, !names_kernel && !settings.network && !is_paper_recipe(settings.gp));
  if (const KernelSpec& kernel = settings.gp.kernel;
      fronts > 0 && kernel.has("periodic") &&
      (!kernel.expression || kernel.expression->parts.empty()))
    section.fail("fronts", R"(a periodic kernel alone has no fronts; use "periodic*se")");
  fit.front_count = fronts.value_or(0);
  if (fronts != 0) fit.fronts = fronts ? Use::kAlways : Use::kIfBetter;
  read_neighbors(section, fit, careful);
  read_inducing(section, experiment);
  if (settings.network &&
      (fit.transform != Transform::Kind::kNone || fit.log_inputs != std::vector<int>() ||
       fit.varying_noise != Use::kNever || fit.neighbors != Use::kNever ||
       fit.fronts != Use::kNever || fit.resist_outliers)) {
    experiment.notes.emplace_back(
        "model.transform, model.log_inputs, model.outliers, model.neighbors, model.fronts and "
        "varying noise have no effect on a network");
    fit = {};
  }
}

}  // namespace nngp::inline config
