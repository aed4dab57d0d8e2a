#include "cli/suggest_region.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "base/error.h"
#include "base/limits.h"
#include "cli/console.h"
#include "formula/parser.h"
#include "formula/primitives.h"
#include "table/cell.h"

namespace nngp::inline cli {
namespace {

// Of the values' spread. With less noise, a repeat would hardly change the fit.
constexpr double kNegligibleNoise = 0.05;
// Of the range, or of the value if that is less: the search's resolution.
constexpr double kEdgeShare = 1e-3;

int input_called(const Model& model, std::string_view name) {
  const Names& axes = model.space.axes;
  if (const int exact = index_of(axes, name); exact >= 0) return exact;
  const auto found = std::ranges::find(axes, column_key(name), column_key);
  if (found == axes.end())
    throw InputError("'{}' is no input; {}", excerpt(name), suggest_name(name, axes));
  return static_cast<int>(found - axes.begin());
}

// LOW:HIGH. A time of day has colons too, so each colon is tried as the separator.
Range range_in(const std::string& text) {
  for (size_t at = text.find(':'); at != std::string::npos; at = text.find(':', at + 1)) {
    const Range range{read_cell(trim(text.substr(0, at))).with_point,
                      read_cell(trim(text.substr(at + 1))).with_point};
    if (range.lower <= range.upper) return range;
  }
  throw InputError("expected X=LOW:HIGH with LOW at most HIGH, such as heat=20:90");
}

void apply_range(const Model& model, const std::string& text, SearchRegion& region) {
  const size_t sign = text.rfind('=');
  const Range range = range_in(sign == std::string::npos ? "" : text.substr(sign + 1));
  const int axis = input_called(model, trim(text.substr(0, sign)));
  if (is_category(model.kinds, axis))
    throw InputError("a category has no range; list the rows that may be run in --candidates");
  region.box.lower[axis] = range.lower;
  region.box.upper[axis] = range.upper;
  if (!region.kinds.empty())
    region.kinds[axis].whole &=
        range.lower == std::round(range.lower) && range.upper == std::round(range.upper);
  std::erase_if(region.log_inputs, [&](const LogInput& input) {
    return input.axis == axis && range.lower < input.floor;
  });
  // Rows of --candidates may be anywhere, and are not moved into the box.
  region.constraints.push_back(
      {call("max", {range.lower - Formula::variable(axis), Formula::variable(axis) - range.upper}),
       false});
}

// a <= b becomes a - b, whose gradient the projection needs. Any other test only filters.
Constraint constraint_from(const Model& model, const std::string& text) {
  const Scope scope{[&](const std::string& name) -> std::optional<Formula> {
                      const int axis = index_of(model.space.axes, name);
                      if (axis >= 0 && is_category(model.kinds, axis))
                        throw InputError(
                            "'{}' is a category; list the rows that may be run in --candidates",
                            name);
                      return axis < 0 ? std::nullopt : std::optional(Formula::variable(axis));
                    },
                    model.space.axes};
  const size_t sign = text.find_first_of("<>!=");
  if (sign == std::string::npos)
    throw InputError("expected a comparison of the inputs, such as \"a + b <= 1\" or \"a = 2*b\"");
  if (text[sign] == '=' && text.find("==") != sign) return {parse_equation(text, scope), true};
  const Formula test = parse_formula(text, scope);
  const Formula::Node& top = test.node();
  const std::string_view name = top.primitive != nullptr ? top.primitive->name : "";
  if (name.starts_with('<') || name == "==")
    return {top.arguments[0] - top.arguments[1], name == "=="};
  if (name.starts_with('>')) return {top.arguments[1] - top.arguments[0], false};
  return {call("==", {test, 0}), false};
}

void keep_relations(const Model& model, SearchRegion& region) {
  std::vector<int> axes;
  for (int axis = 0; axis < count_of(model.kinds); ++axis) {
    if (model.uses(axis) && !is_category(model.kinds, axis) && model.kinds[axis].group < 0)
      axes.push_back(axis);
  }
  const std::vector<Constraint> given = region.constraints;
  for (const Constraint& relation : linear_relations(region.measured, axes, model.space.axes)) {
    if (std::ranges::any_of(given, [&](const Constraint& own) {
          return own.is_equality && own.excess.slots() == relation.excess.slots();
        }))
      continue;
    print_message("note",
                  fmt::format("every row has {}, and so do the suggestions", relation.text));
    region.constraints.push_back(relation);
  }
}

void consult_rows(const Model& model, const Slice& slice, bool has_candidates,
                  SearchRegion& region) {
  region.measured = slice.rows();
  region.allows_repeats =
      slice.measurement_std() > kNegligibleNoise * slice.leader().scaling.value_scale;
  if (!has_candidates) keep_relations(model, region);
  // A row that has yet to be run has no target either, and may well be among the candidates.
  if (model.failed_runs.empty() || has_candidates) return;
  region.failed = model.failed_runs;
  const uword count = region.failed.n_cols;
  print_message("note", fmt::format("{} {} no target, so the suggestions keep away from {} as from "
                                    "a failed run; remove {} from the table to allow that region",
                                    count, count == 1 ? "row has" : "rows have",
                                    count == 1 ? "it" : "each", count == 1 ? "it" : "them"));
}

}  // namespace

SearchRegion region_of(const Arguments& arguments, const Model& model, const Slice& slice) {
  if (count_of(arguments.constraints) > limits::kConstraints)
    throw InputError("--constraint: the limit is {} of them; use --candidates",
                     limits::kConstraints);
  SearchRegion region{model.space.box, model.kinds, slice.log_inputs()};
  for (const std::string& text : arguments.ranges)
    in_context("--range " + excerpt(text), [&] { apply_range(model, text, region); });
  for (const std::string& text : arguments.constraints)
    region.constraints.push_back(
        in_context("--constraint", [&] { return constraint_from(model, text); }));
  if (!model.kinds.empty()) consult_rows(model, slice, !arguments.candidates.empty(), region);
  // An input that the fit ignores must not make two points differ.
  for (int axis = 0; axis < model.space.dimension(); ++axis) {
    if (model.uses(axis)) continue;
    region.box.lower[axis] = region.box.upper[axis] = 0;
    for (arma::mat* runs : {&region.measured, &region.failed}) {
      if (!runs->empty()) runs->row(axis).zeros();
    }
  }
  region.index_runs();
  return region;
}

void note_edges(const Model& model, const SearchRegion& region, const arma::vec& best) {
  const Box& data = model.space.box;
  Names edges;
  for (int axis = 0; axis < count_of(model.kinds); ++axis) {
    const bool is_free =
        region.box.lower[axis] == data.lower[axis] && region.box.upper[axis] == data.upper[axis];
    // An amount of 0 is as low as it goes.
    if (is_free && best[axis] != 0 && data.width(axis) > 0 && !is_category(model.kinds, axis) &&
        model.kinds[axis].group < 0 &&
        std::min(best[axis] - data.lower[axis], data.upper[axis] - best[axis]) <=
            kEdgeShare *
                std::min(data.width(axis), std::abs(best[axis]) + data.width(axis) * kEdgeShare))
      edges.push_back(fmt::format("{} = {:g}", excerpt(model.space.axes[axis]), best[axis]));
  }
  if (!edges.empty())
    print_message("note", fmt::format("the fit is best on the edge of the data's range, at {}; "
                                      "--range X=LOW:HIGH searches beyond it",
                                      listed(edges)));
}

}  // namespace nngp::inline cli
