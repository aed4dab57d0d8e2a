#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "formula/unknown_parts.h"
#include "geometry/designs.h"
#include "problem/switches.h"
#include "table/measurements_file.h"

namespace nngp {
namespace {

constexpr size_t kMostFunctionAxes = 3;
// Of the derivatives of the measurements by the unknowns, that a step holds at once.
constexpr double kJacobianCopies = 8;
// Of a coordinate's range: a measurement may lie this far outside, as by rounding in its text.
constexpr double kMeasurementSlack = 1e-6;

std::vector<int> read_axes(Section& section, const Names& coordinates) {
  if (!section.has("of")) return {};
  const Json given = section.take("of");
  const Json list = given.is_string() ? Json::array({given}) : given;
  if (!list.is_array() || list.size() > kMostFunctionAxes ||
      !std::ranges::all_of(list, &Json::is_string))
    section.expected("of", R"(a list of up to three coordinates, such as ["t"])");
  std::vector<int> axes;
  for (const std::string& name : list.get<Names>()) {
    const int axis = index_of(coordinates, name);
    if (axis < 0)
      section.fail("of", fmt::format("'{}' is no coordinate; {}", excerpt(name),
                                     suggest_name(name, coordinates)));
    if (std::ranges::count(axes, axis) > 0)
      section.fail("of", fmt::format("{} is there twice; remove one", name));
    axes.push_back(axis);
  }
  return axes;
}

// A number for a constant, and for a function a formula of its own coordinates.
Formula read_own_formula(Section& section, const std::string& key, const Sought& unknown,
                         const ConfigContext& context) {
  if (!unknown.is_function()) return context.constant(section.take(key), section.path(key));
  Formula formula = context.formula(section.take(key), section.path(key));
  for (const int slot : formula.slots()) {
    if (std::ranges::count(unknown.axes, slot) == 0)
      section.fail(key, fmt::format("it depends on {}, and {} does not; add that to 'of'",
                                    context.words.coordinates[slot], unknown.name));
  }
  return formula;
}

void read_limits(Section& section, const ConfigContext& context, Sought& unknown) {
  unknown.positive = section.flag("positive", false);
  if (section.has("prior_std")) unknown.prior_std = section.positive("prior_std", std::nullopt);
  if (!section.has("range")) return;
  const Json range = section.take("range");
  if (!range.is_array() || range.size() != 2) section.expected("range", "[lower, upper]");
  unknown.range = {context.constant(range[0], section.path("range")),
                   context.constant(range[1], section.path("range"))};
  if (unknown.positive) unknown.range->lower = std::max(unknown.range->lower, 0.0);
  if (unknown.range->lower >= unknown.range->upper)
    section.fail("range",
                 "the lower end must be below the upper end, and that above 0 if it is positive");
}

// The middle of a range, or 1 if it is positive, or else 0.
void read_guess(Section& section, const ConfigContext& context, Sought& unknown) {
  constexpr int kGuessProbes = 1000;
  if (section.has("guess")) {
    unknown.guess = read_own_formula(section, "guess", unknown, context);
  } else {
    unknown.guess = unknown.range ? std::midpoint(unknown.range->lower, unknown.range->upper)
                                  : (unknown.positive ? 1 : 0);
    section.record("guess", unknown.guess.node().number);
  }
  const Box region = context.experiment.problem.region();
  const arma::vec values =
      unknown.guess.evaluate(region.from_unit(halton(region.dimension(), kGuessProbes)));
  if (!values.is_finite()) section.fail("guess", "it is not finite everywhere; change it");
  if (unknown.positive && values.min() <= 0)
    section.fail("guess", "it must be above 0, since the unknown is positive");
  // A function at an end of its range could never leave it.
  const auto beyond = [&](double gap) { return unknown.is_function() ? gap >= 0 : gap > 0; };
  if (unknown.range &&
      (beyond(unknown.range->lower - values.min()) || beyond(values.max() - unknown.range->upper)))
    section.fail("guess", "it must lie inside the range");
}

void read_prior_kernel(Section& section, const Names& coordinates, Sought& unknown) {
  const std::string text = section.text("kernel", "auto");
  if (text == "auto") return;
  Names axes;
  for (const int axis : unknown.axes) axes.push_back(coordinates[axis]);
  const KernelSpec blank{.depth = section.integer("depth", KernelSpec().depth, 1, limits::kDepth)};
  unknown.kernel = in_context(section.path("kernel"), [&] { return blank.named(text, axes); });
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

void read_measured(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  if (!section.has("measurements"))
    section.fail("unknowns",
                 "they need problem.measurements, a table of the coordinates and the measured "
                 "fields; add it");
  const Names quantities = problem.quantities();
  MeasurementColumns columns{context.words.coordinates, quantities, {}};
  for (const std::string& quantity : quantities) {
    const Json bars = error_bars_of(section, quantities, quantity);
    columns.error_bars.push_back({bars.is_string() ? bars.get<std::string>() : "",
                                  bars.is_number() ? bars.get<double>() : 0});
  }
  TextSource source = context.open_table(section, "measurements");
  const std::string name = source.name();
  std::vector<Measured> groups = in_context(section.path("measurements"), [&] {
    return load_measurements(std::move(source), columns, context.experiment.notes);
  });
  const Box region = problem.region();
  const int time = problem.region().dimension() == 1 ? 0 : problem.time_axis();
  for (Measured& group : groups) {
    require_inside(group.samples, problem, name);
    for (int axis = 0; axis < region.dimension(); ++axis)
      group.samples.points.row(axis).clamp(region.lower[axis], region.upper[axis]);
    if (time >= 0)
      group.samples = group.samples.part(arma::stable_sort_index(group.samples.points.row(time)));
  }
  double cells = 0;
  for (const Measured& group : groups)
    cells += static_cast<double>(group.samples.size()) * count_of(guessed_values(problem.unknowns));
  limits::require_memory(kJacobianCopies * sizeof(double) * cells, name,
                         "average neighbouring measurements");
  problem.measured = std::make_shared<std::vector<Measured>>(std::move(groups));
}

}  // namespace

void require_inside(const Samples& samples, const Problem& problem, const std::string& source) {
  const Box region = problem.region();
  for (int row = 0; row < samples.size(); ++row) {
    if (problem.space.shape && problem.space.inside(samples.points.col(row)).empty())
      throw InputError(
          "problem.measurements: {}, line {}: {} is outside the shape; check its unit, or remove "
          "that row",
          source, samples.lines[row],
          problem.describe_point(samples.points.col(row),
                                 samples.points(region.dimension() - 1, row)));
    for (int axis = 0; axis < region.dimension(); ++axis) {
      const double x = samples.points(axis, row);
      if (std::max(region.lower[axis] - x, x - region.upper[axis]) <=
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

void read_unknowns(Section& section, ConfigContext& context) {
  if (!section.has("unknowns")) return;
  Json all = section.take("unknowns");
  if (!all.is_object() || count_of(all) > limits::kUnknowns)
    section.expected(
        "unknowns",
        fmt::format(R"(an object of up to {}, such as {{"k": {{"guess": 1, "positive": true}}}})",
                    limits::kUnknowns));
  Problem& problem = context.experiment.problem;
  int values = 0;
  for (const auto& item : all.items()) {
    context.require_free_name(section, "unknowns", item.key());
    Section own(item.value(), section.path("unknowns." + item.key()),
                {"guess", "positive", "range", "prior_std", "of", "kernel", "depth", "exact"});
    Sought unknown{item.key(), read_axes(own, context.words.coordinates)};
    read_limits(own, context, unknown);
    read_guess(own, context, unknown);
    if (unknown.is_function()) read_prior_kernel(own, context.words.coordinates, unknown);
    if (own.has("exact")) unknown.exact = read_own_formula(own, "exact", unknown, context);
    unknown.place(values, problem.region());
    values += unknown.size();
    if (values > limits::kUnknownValues)
      section.fail(
          "unknowns",
          fmt::format("the functions have more than the limit of {} weights in all; use fewer",
                      limits::kUnknownValues));
    item.value() = own.finish(unknown.is_function() ? "a function whose kernel is auto"
                                                    : "a constant, which has no 'of'");
    problem.unknowns.push_back(std::move(unknown));
  }
  for (const Sought& unknown : problem.unknowns)
    context.words.tables.emplace(unknown.name, unknown.formula());
  section.record("unknowns", all);
}

void finish_unknowns(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  std::set<int> used;
  bool moves_a_jump = false;
  problem.for_formulas([&](const Formula& formula) {
    for (const Formula& part : unknown_parts(formula))
      used.insert(part.node().table->first_unknown);
    moves_a_jump = moves_a_jump || jumps_with_unknowns(formula);
  });
  for (const Sought& unknown : problem.unknowns) {
    if (!used.contains(unknown.first))
      section.fail(
          "unknowns",
          fmt::format(
              "{} stands in no equation, condition, initial value or output; use it, or remove it",
              unknown.name));
    if (unknown.is_function() && moves_a_jump)
      section.fail("unknowns", fmt::format("a jump that moves with an unknown cannot stand beside "
                                           "the function {}; smooth it with tanh",
                                           unknown.name));
  }
  for (const std::string& quantity : problem.quantities()) {
    if (!unknown_parts(problem.exact_of(quantity).value_or(0)).empty())
      section.fail("exact", "the truth cannot name an unknown; write its true value");
  }
  if (problem.noise_std > 0)
    section.fail(
        "noise_std",
        "a noisy start cannot stand beside problem.unknowns; make the start an unknown function");
  read_measured(section, context);
}

}  // namespace nngp
