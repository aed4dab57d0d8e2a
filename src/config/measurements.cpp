#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "table/measurements_file.h"

namespace nngp::inline config {
namespace {

// Of the derivatives of the measurements by the unknowns, that a step holds at once.
constexpr double kJacobianCopies = 8;
// Of a coordinate's range: a measurement may lie this far outside, as by rounding in its text.
constexpr double kMeasurementSlack = 1e-6;

// Names the line of the first point that is outside.
void require_inside(const Samples& samples, const Problem& problem, const std::string& source) {
  const Box region = problem.region();
  for (int row = 0; row < samples.size(); ++row) {
    if (problem.space.shape && !std::isnan(samples.points(0, row)) &&
        problem.space.inside(samples.points.col(row)).empty())
      throw InputError(
          "problem.measurements: {}, line {}: {} is outside the shape; check its unit, or remove "
          "that row",
          source, samples.lines[row],
          problem.describe_point(samples.points.col(row),
                                 samples.points(region.dimension() - 1, row)));
    for (int axis = 0; axis < region.dimension(); ++axis) {
      const double x = samples.points(axis, row);
      if (std::isnan(x) || std::max(region.lower[axis] - x, x - region.upper[axis]) <=
                               kMeasurementSlack * region.width(axis))
        continue;
      throw InputError(
          "problem.measurements: {}, line {}: {} = {:g} is outside the domain, beyond the "
          "problem's [{:g}, {:g}]; check its unit, or remove that row",
          source, samples.lines[row], problem.coordinate_name(axis), x, region.lower[axis],
          region.upper[axis]);
    }
  }
}

// Each quantity's column of error bars, or its one std as a number, or nothing.
Json error_bars_of(Section& section, const Names& quantities, const std::string& quantity) {
  const Json given = section.has("error_std") ? section.take("error_std") : Json();
  const Json by_field = given.is_object() ? given : Json::object();
  for (const auto& item : by_field.items()) {
    if (index_of(quantities, item.key()) < 0)
      section.fail("error_std", fmt::format("'{}' is no field or output; {}", excerpt(item.key()),
                                            suggest_name(item.key(), quantities)));
  }
  Json own = given.is_object() ? given.value(quantity, Json()) : given;
  if (!own.is_null() && !own.is_string() && !(own.is_number() && own.get<double>() > 0))
    section.expected("error_std",
                     "a column's name, a number above 0, or an object of those by field");
  return own;
}

std::map<std::string, std::string> read_renamed(Section& section,
                                                const MeasurementColumns& columns) {
  if (!section.has("columns")) return {};
  const Json given = section.take("columns");
  if (!given.is_object()) section.expected("columns", R"(an object such as {"t": "Year"})");
  Names valid = columns.coordinates;
  for (const Names* more : {&columns.quantities, &columns.constants})
    valid.insert(valid.end(), more->begin(), more->end());
  std::map<std::string, std::string> renamed;
  for (const auto& item : given.items()) {
    if (index_of(valid, item.key()) < 0)
      section.fail("columns", fmt::format("'{}' is no coordinate, field, output or total; {}",
                                          excerpt(item.key()), suggest_name(item.key(), valid)));
    if (!item.value().is_string() && !item.value().is_number_integer())
      section.expected("columns", "an object of the columns' names or numbers");
    renamed[item.key()] =
        item.value().is_string() ? item.value().get<std::string>() : item.value().dump();
  }
  return renamed;
}

MeasurementColumns read_columns(Section& section, const ConfigContext& context) {
  const Problem& problem = context.experiment.problem;
  MeasurementColumns columns{context.words.coordinates, problem.measurables()};
  columns.time = problem.region().dimension() > 1 || problem.marching() ? problem.time_axis() : -1;
  for (const std::string& quantity : columns.quantities) {
    columns.is_uniform.push_back(index_of(problem.scalar_names(), quantity) >= 0);
    const Json bars = error_bars_of(section, columns.quantities, quantity);
    columns.error_bars.push_back({bars.is_string() ? bars.get<std::string>() : "",
                                  bars.is_number() ? bars.get<double>() : 0});
  }
  if (section.has("experiments")) {
    columns.experiments = section.text("experiments");
    for (const Json constants = section.peek("constants"); const auto& item : constants.items())
      columns.constants.push_back(item.key());
  }
  columns.renamed = read_renamed(section, columns);
  return columns;
}

// In the order of their times. A total has no place, and any will do for it.
std::vector<Measured> placed(std::vector<Measured> groups, const ConfigContext& context,
                             const std::string& source) {
  const Problem& problem = context.experiment.problem;
  const Box region = problem.region();
  const int time = region.dimension() == 1 ? 0 : problem.time_axis();
  for (Measured& group : groups) {
    arma::mat& points = group.samples.points;
    if (context.experiment_index >= 0 || context.measurements->experiments.empty()) {
      const arma::uvec own =
          arma::find(group.samples.experiments == std::max(context.experiment_index, 0));
      require_inside(group.samples.part(own), problem, source);
      points.cols(own) = region.clamped(points.cols(own));
    }
    for (int axis = 0; axis < region.dimension(); ++axis)
      points.row(axis).replace(kNan, region.lower[axis]);
    if (time >= 0) group.samples = group.samples.part(arma::stable_sort_index(points.row(time)));
  }
  return groups;
}

void read_for_unknowns(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  if (!section.has("measurements"))
    section.fail("unknowns",
                 "they need problem.measurements, a table of the coordinates and the measured "
                 "fields; add it");
  const MeasurementColumns columns = read_columns(section, context);
  std::string name = section.peek("measurements").is_string() ? section.text("measurements") : "";
  if (context.measurements) {
    if (section.has("sheet")) section.take("sheet");
  } else {
    TextSource source = context.open_table(section, "measurements");
    name = source.name();
    context.measurements =
        std::make_shared<Measurements>(in_context(section.path("measurements"), [&] {
          return load_measurements(std::move(source), columns, context.experiment.notes);
        }));
  }
  double cells = 0;
  for (const Measured& group : context.measurements->groups)
    cells += static_cast<double>(group.samples.size()) * count_of(guessed_values(problem.unknowns));
  limits::require_memory(kJacobianCopies * sizeof(double) * cells, name,
                         "average neighbouring measurements");
  problem.measured =
      std::make_shared<std::vector<Measured>>(placed(context.measurements->groups, context, name));
  read_noise(section, problem);
  // The first holds them for all.
  if (context.experiment_index > 0) problem.measured = std::make_shared<std::vector<Measured>>();
}

void read_for_kernel_solver(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  ColumnChoice columns{context.words.coordinates, problem.target};
  for (int column = 0; column <= count_of(columns.inputs); ++column)
    columns.positions.push_back(column);
  if (section.has("error_std") && !problem.marching())
    columns.error_std = section.text("error_std");
  columns.dates.assign(columns.inputs.size(), false);
  problem.samples = context.load_table(section, "measurements", columns).samples;
  require_inside(problem.samples, problem, section.peek("measurements").get<std::string>());
}

}  // namespace

void read_measurements(Section& section, ConfigContext& context) {
  if (!context.experiment.problem.unknowns.empty()) {
    read_for_unknowns(section, context);
  } else if (section.has("measurements")) {
    read_for_kernel_solver(section, context);
  }
}

}  // namespace nngp::inline config
