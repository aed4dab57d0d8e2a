#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "formula/unknown_parts.h"
#include "geometry/designs.h"
#include "problem/switches.h"

namespace nngp::inline config {
namespace {

constexpr size_t kMostFunctionAxes = 3;

std::vector<int> read_axes(Section& section, const Names& coordinates) {
  if (!section.has("of")) return {};
  const Json list = as_array(section.take("of"));
  if (list.size() > kMostFunctionAxes || !std::ranges::all_of(list, &Json::is_string))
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
Formula read_own_formula(Section& section, const std::string& key, const Parameter& unknown,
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

void read_limits(Section& section, const ConfigContext& context, Parameter& unknown) {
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
void read_guess(Section& section, const ConfigContext& context, Parameter& unknown) {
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

void read_prior_kernel(Section& section, const Names& coordinates, Parameter& unknown) {
  const std::string text = section.text("kernel", "auto");
  unknown.fronts = read_front_count(section, text == "auto");
  if (text == "auto") return;
  Names axes;
  for (const int axis : unknown.axes) axes.push_back(coordinates[axis]);
  const KernelSpec blank{.depth = section.integer("depth", KernelSpec().depth, 1, limits::kDepth)};
  unknown.kernel = in_context(section.path("kernel"), [&] { return blank.named(text, axes); });
}

}  // namespace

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
    Section own(
        item.value(), section.path("unknowns." + item.key()),
        {"guess", "positive", "range", "prior_std", "of", "kernel", "depth", "fronts", "exact"});
    Parameter unknown{item.key(), read_axes(own, context.words.coordinates)};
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
  for (const Parameter& unknown : problem.unknowns)
    context.words.tables.emplace(unknown.name, unknown.formula());
  section.record("unknowns", all);
}

void check_unknowns(const Section& section, Problem& problem) {
  if (problem.unknowns.empty()) return;
  std::set<int> used;
  bool moves_a_jump = false;
  problem.for_formulas([&](const Formula& formula) {
    for (const Formula& part : unknown_parts(formula))
      used.insert(part.node().table->first_unknown);
  });
  problem.without_event_tests().for_formulas(
      [&](const Formula& formula) { moves_a_jump = moves_a_jump || jumps_with_unknowns(formula); });
  for (const Parameter& unknown : problem.unknowns) {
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
}

}  // namespace nngp::inline config
