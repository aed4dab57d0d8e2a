#include <algorithm>
#include <cmath>

#include "base/limits.h"
#include "config/reader.h"
#include "problem/well_posed.h"

namespace nngp::inline config {
namespace {

// Each face has at least two points per axis, so the boundary points double with each coordinate.
constexpr int kMostPdeCoordinates = 10;
// A second derivative divides by the square of the width, which must stay finite.
constexpr double kWidestRange = 1e100;

class ProblemReader {
 public:
  ProblemReader(const Section& root, ConfigContext& context)
      : root_(root),
        context_(context),
        problem_(context.experiment.problem),
        words_(context.words),
        section_(root.section(
            "problem",
            {"type",        "domain",  "constants",    "function",  "noise_std", "data",
             "target",      "inputs",  "test",         "error_std", "equation",  "boundary",
             "initial",     "guess",   "measurements", "exact",     "fields",    "definitions",
             "tables",      "outputs", "categories",   "unknowns",  "shape",     "holes",
             "regions",     "sheet",   "totals",       "scalars",   "events",    "columns",
             "experiments", "noise"})) {}

  Json read() {
    if (!root_.has("problem")) throw InputError("problem is missing; add it");
    problem_.type = section_.choice<ProblemType>("type",
                                                 {{"function", ProblemType::kFunction},
                                                  {"data", ProblemType::kData},
                                                  {"pde", ProblemType::kPde}},
                                                 std::nullopt);
    words_.has_own_e = defines("e");
    if (problem_.type == ProblemType::kFunction) read_function();
    if (problem_.type == ProblemType::kData) read_data();
    if (problem_.type == ProblemType::kPde) read_equations();
    return section_.finish(context_.problem_kind());
  }

 private:
  [[nodiscard]] bool defines(const std::string& name) const {
    const Json fields = section_.peek("fields");
    return (fields.is_array() && std::ranges::count(fields, Json(name)) > 0) ||
           std::ranges::any_of(
               Names{"domain", "constants", "definitions", "tables", "unknowns", "totals",
                     "outputs"},
               [&](const std::string& key) { return section_.peek(key).contains(name); });
  }

  void read_equations() {
    words_.marching = root_.has("time");
    read_fields();
    read_constants();
    // With time alone, it is a system of ODEs.
    if (section_.has("domain") || !words_.marching) read_domain();
    if (words_.marching) read_end();
    read_scalars();
    name_totals(section_, context_);
    read_unknowns(section_, context_);
    read_definitions(section_, context_);
    read_shape(section_, context_);
    read_pde(section_, context_);
    read_events(section_, context_);
    if (problem_.space.shape) finish_shape(section_, context_);
    check_unknowns(section_, problem_);
    read_measurements(section_, context_);
  }

  void read_fields() {
    if (!section_.has("fields")) return;
    const Json names = section_.take("fields");
    if (!names.is_array() || names.empty() || count_of(names) > limits::kFields ||
        !std::ranges::all_of(names, &Json::is_string))
      section_.expected("fields", fmt::format(R"(a list of up to {} names, such as ["u", "v"])",
                                              limits::kFields));
    words_.fields.clear();
    problem_.fields.clear();
    for (const Json& name : names) {
      context_.require_free_name(section_, "fields", name.get<std::string>());
      words_.fields.push_back(name.get<std::string>());
      problem_.fields.push_back(
          {.name = words_.fields.back(), .position = count_of(problem_.fields)});
    }
    problem_.target = words_.fields[0];
  }

  // Without a domain every field is one already.
  void read_scalars() {
    for (const std::string& name : section_.has("scalars") ? section_.texts("scalars") : Names{}) {
      const int field = index_of(words_.fields, name);
      if (field < 0)
        section_.fail("scalars",
                      fmt::format("'{}' is not among problem.fields, or is here twice; {}",
                                  excerpt(name), suggest_name(name, words_.fields)));
      if (problem_.space.dimension() == 0) continue;
      if (words_.fields.size() == 1)
        section_.fail("scalars",
                      "no field is left to vary in space; remove problem.domain instead");
      words_.scalars.push_back(name);
      problem_.scalars.push_back(problem_.fields[field]);
      words_.fields.erase(words_.fields.begin() + field);
      problem_.fields.erase(problem_.fields.begin() + field);
    }
    problem_.target = context_.test_columns.target = words_.fields[0];
  }

  void read_end() {
    if (!root_.peek("time").contains("end")) root_.fail("time", R"(give at least {"end": ...})");
    problem_.end_time = context_.constant(root_.peek("time").at("end"), "time.end");
    problem_.start_time =
        context_.constant(root_.peek("time").value("start", Json(0)), "time.start");
    if (problem_.end_time <= problem_.start_time)
      root_.fail("time.end", fmt::format("it must be above {:g}", problem_.start_time));
    words_.coordinates.emplace_back("t");
  }

  void read_constants() {
    if (!section_.has("constants")) return;
    const Json constants = section_.take("constants");
    if (!constants.is_object())
      section_.expected("constants", R"(an object such as {"nu": "0.01/pi"})");
    for (const auto& item : constants.items()) {
      context_.require_free_name(section_, "constants", item.key());
      double value = context_.constant(item.value(), section_.path("constants." + item.key()));
      if (context_.experiment_index >= 0) {
        const auto& given = context_.measurements->constants[context_.experiment_index];
        if (given.contains(item.key())) value = given.at(item.key());
      }
      words_.constants[item.key()] = value;
    }
  }

  void read_domain() {
    const Json domain = section_.take("domain");
    if (!domain.is_object() || domain.empty())
      section_.expected("domain", R"(an object such as {"x": [0, 1]})");
    const int most = problem_.type == ProblemType::kPde ? kMostPdeCoordinates : limits::kInputs;
    if (count_of(domain) > most)
      section_.fail("domain", fmt::format("the limit is {} coordinates", most));
    Space& space = problem_.space;
    for (const auto& item : domain.items()) {
      const std::string key = "domain." + item.key();
      context_.require_free_name(section_, "domain", item.key());
      const Range range = context_.range(section_, key, item.value());
      space.axes.push_back(item.key());
      space.box = space.box.extended(range.lower, range.upper);
      const double width = range.upper - range.lower;
      if (width > kWidestRange || width < 1 / kWidestRange)
        section_.fail(key, "the width must be from 1e-100 to 1e100; change the unit");
    }
    words_.coordinates = space.axes;
    context_.test_columns = {space.axes, problem_.target, false};
    for (int axis = 0; axis < space.dimension(); ++axis)
      context_.test_columns.positions.push_back(axis);
    context_.test_columns.dates.assign(space.axes.size(), false);
  }

  Formula formula(const std::string& key) {
    return context_.formula(section_.take(key), section_.path(key));
  }

  std::optional<Formula> optional_formula(const std::string& key) {
    return section_.has(key) ? std::optional(formula(key)) : std::nullopt;
  }

  void read_function() {
    read_constants();
    read_domain();
    read_definitions(section_, context_);
    problem_.u().exact = optional_formula("exact");
    if (const std::optional<Formula>& exact = problem_.u().exact)
      words_.exact.emplace(problem_.u().name, *exact);
    problem_.function = formula("function");
    problem_.target = "f";
    context_.test_columns.target = "";
    if (!problem_.u().exact) problem_.u().exact = problem_.function;
    problem_.noise_std = section_.number("noise_std", 0, 0);
  }

  // A column's name, or its number.
  [[nodiscard]] std::string column_name(const Json& value, const std::string& key) const {
    if (!value.is_string() && !value.is_number_integer())
      section_.expected(key, "a column's name or number");
    return value.is_string() ? value.get<std::string>() : value.dump();
  }

  Names column_names(const std::string& key) {
    if (!section_.has(key)) return {};
    const Json list = section_.take(key);
    if (!list.is_array()) section_.expected(key, R"(a list such as ["a", "b"])");
    Names names;
    for (const Json& entry : list) names.push_back(column_name(entry, key));
    return names;
  }

  void read_data() {
    read_constants();
    ColumnChoice columns{{}, column_name(section_.take("target"), "target")};
    if (section_.has("error_std"))
      columns.error_std = column_name(section_.take("error_std"), "error_std");
    columns.inputs = column_names("inputs");
    if (section_.has("inputs") && columns.inputs.empty())
      section_.expected("inputs", R"(a list such as ["a", "b"])");
    columns.categories = column_names("categories");
    LoadedSamples loaded = context_.load_table(section_, "data", columns);
    section_.record("inputs", loaded.inputs);
    problem_.space = {loaded.inputs, Box::around(loaded.samples.points)};
    problem_.samples = std::move(loaded.samples);
    problem_.target = loaded.target;
    problem_.dates = loaded.dates;
    problem_.kinds = loaded.kinds;
    problem_.failed_runs = std::move(loaded.failed_runs);
    problem_.positions.assign(loaded.positions.begin(), loaded.positions.end() - 1);
    context_.test_columns = {loaded.inputs,     loaded.target,    false,
                             columns.error_std, loaded.positions, loaded.dates};
    context_.test_columns.known = loaded.kinds;
    if (section_.has("test")) {
      context_.experiment.settings.points.test_table =
          context_.load_table(section_, "test", context_.test_columns).samples;
    }
    words_.coordinates = loaded.inputs;
    problem_.u().exact = optional_formula("exact");
  }

  const Section& root_;
  ConfigContext& context_;
  Problem& problem_;
  Vocabulary& words_;
  Section section_;
};

}  // namespace

Json read_problem(const Section& root, ConfigContext& context) {
  Json resolved = ProblemReader(root, context).read();
  if (!context.measurements || context.measurements->experiments.empty()) return resolved;
  // A constant may stand anywhere, so each experiment reads the whole problem with its own.
  const Names& names = context.measurements->experiments;
  std::vector<std::shared_ptr<const Problem>> all;
  for (int index = 0; index < count_of(names); ++index) {
    ConfigContext own;
    own.folder = context.folder;
    own.measurements = context.measurements;
    own.experiment_index = index;
    in_context(fmt::format("in the experiment '{}'", excerpt(names[index])), [&] {
      ProblemReader(root, own).read();
      require_well_posed(own.experiment.problem);
    });
    all.push_back(std::make_shared<Problem>(std::move(own.experiment.problem)));
    if (index == 0) context.words = std::move(own.words);
    if (std::ranges::any_of(all[0]->unknowns, &Parameter::is_function) &&
        arma::any(all[index]->argument_box().lower != all[0]->argument_box().lower ||
                  all[index]->argument_box().upper != all[0]->argument_box().upper))
      throw InputError(
          "problem.experiments: they share an unknown function, so its domain must be the same in "
          "all");
  }
  context.experiment.problem = *all[0];
  context.experiment.problem.experiment_names = names;
  context.experiment.problem.later_experiments.assign(all.begin() + 1, all.end());
  require_unknowns_used(context.experiment.problem);
  // The first holds the measurements of all, and has moved only its own into its domain.
  auto measured = std::make_shared<std::vector<Measured>>(*all[0]->measured);
  for (Measured& group : *measured) {
    for (int index = 1; index < count_of(all); ++index) {
      const arma::uvec rows = arma::find(group.samples.experiments == index);
      group.samples.points.cols(rows) =
          all[index]->region().clamped(group.samples.points.cols(rows));
    }
  }
  context.experiment.problem.measured = std::move(measured);
  return resolved;
}

}  // namespace nngp::inline config
