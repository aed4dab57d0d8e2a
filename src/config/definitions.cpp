#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "formula/primitives.h"
#include "table/table_reader.h"

namespace nngp::inline config {
namespace {

// Of a coordinate's range: a table may fall this short of the domain, as by rounding in its text.
constexpr double kTableSlack = 1e-6;

// The coordinates among its columns, and the column of its own name or else the only other one.
ColumnChoice lookup_columns(const std::string& path, const std::string& name,
                            const Names& coordinates) {
  Names expected = coordinates;
  expected.push_back(name);
  const TableReader table(TextSource(path, limits::kTableBytes), expected);
  if (!table.has_header() && coordinates.size() == 1 && table.columns() == 2) return {{"1"}, "2"};
  ColumnChoice choice;
  Names others;
  for (int column = 0; column < table.columns(); ++column) others.push_back(table.name(column));
  // A column T is the table's own value before it is the time in other letters.
  const int own = index_of(others, name);
  for (const std::string& coordinate : coordinates) {
    const int column = table.find(coordinate);
    choice.inputs.push_back(column >= 0 && column != own ? table.name(column) : "");
  }
  std::erase_if(others,
                [&](const std::string& column) { return index_of(choice.inputs, column) >= 0; });
  if (count_of(others) == table.columns())
    throw InputError("{} has no column named after a coordinate; give it a header with {}",
                     table.source(), join(coordinates, " or "));
  choice.target = others.size() == 1 ? others[0] : table.name(table.require(name));
  return choice;
}

Formula read_table(const std::string& path, const std::string& name, ConfigContext& context) {
  const Names& coordinates = context.words.coordinates;
  ColumnChoice choice = lookup_columns(path, name, coordinates);
  std::vector<int> axes;
  for (int axis = 0; axis < count_of(choice.inputs); ++axis) {
    if (!choice.inputs[axis].empty()) axes.push_back(axis);
  }
  std::erase(choice.inputs, "");
  choice.dates.assign(choice.inputs.size(), false);
  if (count_of(axes) > kMostArguments)
    throw InputError("{}: a table may have up to {} coordinates", path, kMostArguments);
  const LoadedSamples loaded = load_samples(TextSource(path, limits::kTableBytes), choice);
  context.experiment.notes.insert(context.experiment.notes.end(), loaded.notes.begin(),
                                  loaded.notes.end());

  const Samples& samples = loaded.samples;
  const Box region = context.experiment.problem.region();
  Lookup table;
  std::vector<Formula> arguments;
  arma::vec places(samples.size());
  double stride = 1;
  for (int k = 0; k < count_of(axes); ++k) {
    const arma::vec& knots = table.knots.emplace_back(arma::unique(samples.points.row(k).t()));
    const double slack = kTableSlack * region.width(axes[k]);
    if (knots.front() > region.lower[axes[k]] + slack ||
        knots.back() < region.upper[axes[k]] - slack) {
      throw InputError(
          "{}: {} runs from {:g} to {:g}, and the problem needs [{:g}, {:g}]; check its unit, or "
          "add rows",
          path, coordinates[axes[k]], knots.front(), knots.back(), region.lower[axes[k]],
          region.upper[axes[k]]);
    }
    for (int row = 0; row < samples.size(); ++row)
      places[row] += stride * static_cast<double>(std::lower_bound(knots.begin(), knots.end(),
                                                                   samples.points(k, row)) -
                                                  knots.begin());
    stride *= count_of(knots);
    arguments.push_back(Formula::variable(axes[k]));
  }
  const int distinct = count_of(arma::vec(arma::unique(places)));
  if (distinct < samples.size())
    throw InputError("{} gives {} twice at the same {}; keep one row for each", path, name,
                     join(choice.inputs, " and "));
  if (distinct < stride) {
    throw InputError(
        "{} has {} rows, and a full grid of its {} has {:g}; fill it in, or fit scattered values "
        "with nngp fit first",
        path, distinct, join(choice.inputs, " and "), stride);
  }
  table.values = samples.values(arma::sort_index(places));
  return look_up(std::make_shared<Lookup>(std::move(table)), arguments);
}

void read_tables(Section& section, ConfigContext& context) {
  Json tables = section.take("tables");
  const auto is_file = [](const Json& path) { return path.is_string() && path != "-"; };
  if (!tables.is_object() || !std::ranges::all_of(tables, is_file))
    section.expected("tables", R"(an object of files, such as {"load": "load.csv"})");
  for (const auto& item : tables.items()) {
    context.require_free_name(section, "tables", item.key());
    item.value() = context.find_table(item.value().get<std::string>()).string();
    context.words.tables.emplace(item.key(), in_context(section.path("tables." + item.key()), [&] {
                                   return read_table(item.value().get<std::string>(), item.key(),
                                                     context);
                                 }));
  }
  section.record("tables", tables);
}

}  // namespace

void read_definitions(Section& section, ConfigContext& context) {
  if (section.has("tables")) read_tables(section, context);
  if (!section.has("definitions")) return;
  const Json definitions = section.take("definitions");
  if (!definitions.is_object())
    section.expected("definitions", R"(an object such as {"k": "1 + x^2"})");
  if (count_of(definitions) > limits::kDefinitions ||
      definitions.dump().size() > limits::kDefinitionsLength)
    section.fail("definitions", fmt::format("the limit is {}, of {} characters in all",
                                            limits::kDefinitions, limits::kDefinitionsLength));
  for (const auto& item : definitions.items()) {
    context.require_free_name(section, "definitions", item.key());
    context.words.definitions.push_back(
        {item.key(), formula_text(item.value(), section.path("definitions." + item.key()))});
  }
  // Each is checked where the most names are known, with a stand-in for the truth.
  Vocabulary widest = context.words;
  for (const std::string& field : widest.fields) widest.exact.emplace(field, 0);
  Slots slots(count_of(widest.coordinates), index_of(widest.coordinates, "t"));
  const Scope scope = widest.equation_scope(slots, normal_of({0, true}));
  for (const Vocabulary::Definition& definition : widest.definitions)
    in_context(section.path("definitions"), [&] { return scope.look_up(definition.name); });
}

}  // namespace nngp::inline config
