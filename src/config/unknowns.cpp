#include <fmt/format.h>

#include <algorithm>
#include <map>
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

// The coordinates, and then the fields.
Names arguments_of(const Vocabulary& words) {
  Names names = words.coordinates;
  names.insert(names.end(), words.fields.begin(), words.fields.end());
  return names;
}

std::vector<int> read_axes(Section& section, const Names& coordinates) {
  if (!section.has("of")) return {};
  const Json list = as_array(section.take("of"));
  if (list.size() > kMostFunctionAxes || !std::ranges::all_of(list, &Json::is_string))
    section.expected("of", R"(a list of up to three coordinates or fields, such as ["t"])");
  std::vector<int> axes;
  for (const std::string& name : list.get<Names>()) {
    const int axis = index_of(coordinates, name);
    if (axis < 0)
      section.fail("of", fmt::format("'{}' is no coordinate or field; {}", excerpt(name),
                                     suggest_name(name, coordinates)));
    if (std::ranges::count(axes, axis) > 0)
      section.fail("of", fmt::format("{} is there twice; remove one", name));
    axes.push_back(axis);
  }
  return axes;
}

// A number for a constant, and for a function a formula of its own arguments.
Formula read_own_formula(Section& section, const std::string& key, const Parameter& unknown,
                         const ConfigContext& context) {
  if (!unknown.is_function()) return context.constant(section.take(key), section.path(key));
  Vocabulary words = context.words;
  words.coordinates = arguments_of(words);
  const std::string text = formula_text(section.take(key), section.path(key));
  Formula formula =
      in_context(section.path(key), [&] { return parse_formula(text, words.function_scope()); });
  for (const int slot : formula.slots()) {
    if (std::ranges::count(unknown.axes, slot) == 0)
      section.fail(key, fmt::format("it depends on {}, and {} does not; add that to 'of'",
                                    words.coordinates[slot], unknown.name));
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
  // The range of a field is not known yet.
  if (unknown.is_of_fields && !unknown.guess.is_number()) return;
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
  unknown.fronts = read_front_count(section, text == "auto" && !unknown.is_of_fields);
  if (unknown.is_of_fields && unknown.fronts != 0)
    section.fail("fronts", "only a function of the coordinates can have them; remove this");
  if (text == "auto") return;
  Names axes;
  for (const int axis : unknown.axes) axes.push_back(coordinates[axis]);
  const KernelSpec blank{.depth = section.integer("depth", KernelSpec().depth, 1, limits::kDepth)};
  unknown.kernel = in_context(section.path("kernel"), [&] { return blank.named(text, axes); });
}

Parameter read_unknown(Section& section, const std::string& name, const ConfigContext& context) {
  const Names arguments = arguments_of(context.words);
  Parameter unknown{name, read_axes(section, arguments)};
  unknown.is_of_fields = std::ranges::any_of(
      unknown.axes, [&](int axis) { return axis >= count_of(context.words.coordinates); });
  read_limits(section, context, unknown);
  read_guess(section, context, unknown);
  if (unknown.is_function()) read_prior_kernel(section, arguments, unknown);
  if (section.has("exact")) unknown.exact = read_own_formula(section, "exact", unknown, context);
  if (unknown.is_function() && section.peek("each") == true)
    section.fail("each", "only a constant can differ between the experiments; remove this");
  return unknown;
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
  std::map<std::string, Formula> formulas;
  const Box arguments = problem.argument_box();
  int values = 0;
  for (const auto& item : all.items()) {
    context.require_free_name(section, "unknowns", item.key());
    Section own(item.value(), section.path("unknowns." + item.key()),
                {"guess", "positive", "range", "prior_std", "of", "kernel", "depth", "fronts",
                 "exact", "each"});
    const Parameter stated = read_unknown(own, item.key(), context);
    const bool each = own.has("each") && own.flag("each", false);
    if (each && !section.has("experiments"))
      own.fail("each", "it needs problem.experiments, the column that tells them apart");
    const bool is_split = each && context.experiment_index >= 0;
    for (int index = 0; index < (is_split ? count_of(context.measurements->experiments) : 1);
         ++index) {
      Parameter& unknown = problem.unknowns.emplace_back(stated);
      if (is_split) {
        unknown.name += fmt::format("[{}]", context.measurements->experiments[index]);
        unknown.experiment = index;
      }
      unknown.place(values, arguments);
      values += unknown.size();
      if (values > limits::kUnknownValues)
        section.fail(
            "unknowns",
            fmt::format("they have more than the limit of {} values in all, with the weights of "
                        "functions and those of each experiment; use fewer",
                        limits::kUnknownValues));
      if (!is_split || index == context.experiment_index)
        formulas.emplace(stated.name, unknown.formula());
    }
    item.value() = own.finish(stated.is_function() ? "a function whose kernel is auto"
                                                   : "a constant, which has no 'of'");
  }
  context.words.tables.merge(formulas);
  section.record("unknowns", all);
}

void require_unknowns_used(const Problem& problem) {
  std::set<int> used;
  for (int experiment = 0; experiment < problem.experiments(); ++experiment) {
    Problem(problem.experiment(experiment)).for_formulas([&](const Formula& formula) {
      for (const Formula& part : unknown_parts(formula))
        used.insert(part.node().table->first_unknown);
    });
  }
  for (const Parameter& unknown : problem.unknowns) {
    if (!used.contains(unknown.first) && unknown.experiment < 0)
      throw InputError(
          "problem.unknowns: {} stands in no equation, condition, initial value or output; use "
          "it, or remove it",
          unknown.name);
  }
}

void check_unknowns(const Section& section, Problem& problem) {
  if (problem.unknowns.empty()) return;
  if (!section.has("experiments")) require_unknowns_used(problem);
  bool moves_a_jump = false;
  problem.without_event_tests().for_formulas(
      [&](const Formula& formula) { moves_a_jump = moves_a_jump || jumps_with_unknowns(formula); });
  for (const Parameter& unknown : problem.unknowns) {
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
