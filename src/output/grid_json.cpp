#include "output/grid_json.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/limits.h"
#include "formula/primitives.h"
#include "geometry/cloud/cloud.h"
#include "output/json_checks.h"
#include "problem/slots.h"

namespace nngp::inline output {
namespace {

// Above what the solver uses, and low enough that a damaged file costs no time.
constexpr int kHighestDegree = 16;

arma::vec rising(const Json& list, const char* key) {
  arma::vec values = list.get<std::vector<double>>();
  require_sound(values.n_elem > 1 && values.is_sorted(), key);
  return values;
}

Axis axis_from_json(const Json& json) {
  Axis axis{json.at("lower").get<double>(),
            json.at("upper").get<double>(),
            rising(json.at("nodes"), "nodes"),
            {0},
            json.at("wraps").get<bool>()};
  for (const Json& end : json.at("ends"))
    axis.starts.push_back(whole_number(end, "ends", axis.starts.back() + 1, axis.size()));
  require_sound(axis.starts.back() == axis.size() && axis.lower < axis.upper &&
                    (!axis.wraps || axis.segments() == 1),
                "ends");
  return axis;
}

Formula table_from_json(const Json& json, const std::vector<Formula>& arguments,
                        const std::shared_ptr<const Shape>& shape) {
  if (json.contains("region")) {
    require_sound(shape && count_of(arguments) == shape->dimension(), "region");
    return look_up(region_formula(shape).node().table, arguments);
  }
  Lookup table;
  size_t size = 1;
  require_sound(!arguments.empty() && count_of(arguments) <= kMostArguments &&
                    json.at("knots").size() == arguments.size(),
                "knots");
  if (json.contains("spline")) {
    require_sound(arguments.size() <= table.spline.emplace().size(), "spline");
    for (size_t axis = 0; axis < table.spline->size(); ++axis)
      (*table.spline)[axis] = whole_number(json.at("spline").at(axis), "spline", 0, kHighestDegree);
  }
  for (const Json& knots : json.at("knots")) {
    size *= table.knots.emplace_back(rising(knots, "knots")).n_elem + (table.spline ? 2 : 0);
    require_sound(size <= limits::kPoints, "knots");
  }
  table.values = sized(json, "values", size);
  table.differentiated =
      whole_number(json.at("differentiated"), "differentiated", 0, 1 << kMostArguments);
  return look_up(std::make_shared<Lookup>(std::move(table)), arguments);
}

}  // namespace

// Each part is a number, {"slot": k}, or a function of earlier parts. The last is the whole.
Json formula_to_json(const Formula& formula) {
  Json parts = Json::array();
  std::unordered_map<const Formula::Node*, size_t> positions;
  for (const Formula& part : formula.parts()) {
    const Formula::Node& node = part.node();
    positions[&node] = parts.size();
    if (node.primitive == nullptr) {
      // JSON has no infinity, which a branch that is never taken may hold.
      parts.push_back(node.slot >= 0               ? Json{{"slot", node.slot}}
                      : std::isfinite(node.number) ? Json(node.number)
                                                   : Json(format_number(node.number)));
      continue;
    }
    Json entry{{"function", node.primitive->name}, {"of", Json::array()}};
    for (const Formula& argument : node.arguments)
      entry["of"].push_back(positions.at(&argument.node()));
    if (node.table && node.table->computed) {
      entry["region"] = true;
    } else if (node.table) {
      for (const arma::vec& knots : node.table->knots) entry["knots"].push_back(as_list(knots));
      entry["values"] = as_list(node.table->values);
      entry["differentiated"] = node.table->differentiated;
      if (node.table->spline) entry["spline"] = *node.table->spline;
    }
    parts.push_back(std::move(entry));
  }
  return parts;
}

Formula formula_from_json(const Json& json, int slots, const std::shared_ptr<const Shape>& shape) {
  std::vector<Formula> parts;
  std::vector<size_t> depths;
  for (const Json& entry : json) {
    depths.push_back(1);
    if (entry.is_number() || entry.is_string()) {
      parts.emplace_back(entry.is_number() ? entry.get<double>()
                                           : parse_number(entry.get<std::string>()).value_or(kNan));
    } else if (entry.contains("slot")) {
      parts.push_back(Formula::variable(whole_number(entry.at("slot"), "slot", 0, slots - 1)));
    } else {
      std::vector<Formula> arguments;
      for (const Json& position : entry.at("of")) {
        const int index = whole_number(position, "of", 0, count_of(parts) - 1);
        arguments.push_back(parts[index]);
        depths.back() = std::max(depths.back(), depths[index] + 1);
      }
      const Primitive* primitive = find_primitive(entry.at("function").get<std::string>());
      require_sound(primitive != nullptr &&
                        (primitive->value == nullptr || primitive->arity == count_of(arguments)) &&
                        depths.back() <= limits::kDefinitionsLength,
                    "function");
      parts.push_back(primitive->value == nullptr ? table_from_json(entry, arguments, shape)
                                                  : Formula::apply(*primitive, arguments));
    }
  }
  require_sound(!parts.empty(), "formula");
  return parts.back();
}

Json grid_values_to_json(const GridValues& values, Clouds& clouds) {
  Json axes = Json::array();
  for (int k = 0; k < count_of(values.grid.axes); ++k) {
    const Axis& axis = values.grid.axes[k];
    axes.push_back({{"input", values.coordinates[values.grid.scattered() + k]},
                    {"lower", axis.lower},
                    {"upper", axis.upper},
                    {"wraps", axis.wraps},
                    {"nodes", as_list(axis.nodes)},
                    {"ends", std::vector<int>(axis.starts.begin() + 1, axis.starts.end())}});
  }
  Json json{{"degree", values.grid.degree},
            {"axes", std::move(axes)},
            {"values", as_list(values.values)}};
  if (!values.grid.cloud) return json;
  if (std::ranges::count(clouds, values.grid.cloud) == 0) clouds.push_back(values.grid.cloud);
  json["cloud"] = std::ranges::find(clouds, values.grid.cloud) - clouds.begin();
  return json;
}

GridValues grid_values_from_json(const Json& json, int dimension, const Clouds& clouds) {
  GridValues result;
  result.grid.degree = whole_number(json.at("degree"), "degree", 1, kHighestDegree);
  if (json.contains("cloud"))
    result.grid.cloud = clouds[whole_number(json.at("cloud"), "cloud", 0, count_of(clouds) - 1)];
  for (int axis = 0; axis < result.grid.scattered(); ++axis) result.coordinates.push_back(axis);
  require_sound(result.grid.scattered() + count_of(json.at("axes")) == dimension &&
                    dimension <= kMostArguments,
                "axes");
  double size = result.grid.size();
  for (const Json& axis : json.at("axes")) {
    result.coordinates.push_back(whole_number(axis.at("input"), "input", 0, dimension - 1));
    size *= result.grid.axes.emplace_back(axis_from_json(axis)).size();
  }
  require_sound(size <= count_of(json.at("values")), "values");
  result.values = columns_of(json, "values", result.grid.size());
  return result;
}

Json readout_to_json(const OutputFunctional& functional) {
  Json inputs = Json::array();
  for (const OutputFunctional::Input& input : functional.inputs)
    inputs.push_back({{"column", input.column}, {"orders", input.orders}});
  return {{"inputs", std::move(inputs)}, {"formula", formula_to_json(functional.formula)}};
}

OutputFunctional readout_from_json(const Json& json, int columns, const Space& space) {
  const int dimension = space.dimension();
  OutputFunctional functional;
  for (const Json& input : json.at("inputs")) {
    functional.inputs.push_back({whole_number(input.at("column"), "column", 0, columns - 1), {}});
    for (const Json& order : input.at("orders"))
      functional.inputs.back().orders.push_back(whole_number(order, "orders", 0, kHighestOrder));
    require_sound(count_of(functional.inputs.back().orders) == dimension, "orders");
  }
  functional.formula =
      formula_from_json(json.at("formula"), dimension + count_of(functional.inputs), space.shape);
  return functional;
}

}  // namespace nngp::inline output
