#include <algorithm>
#include <cmath>

#include "base/limits.h"
#include "config/reader.h"

namespace nngp {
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
        section_(
            root.section("problem", {"type", "domain", "constants", "function", "noise_std", "data",
                                     "target", "inputs", "test", "error_std", "equation",
                                     "boundary", "initial", "guess", "measurements", "exact"})) {}

  Json read() {
    if (!root_.has("problem")) throw InputError("problem is missing; add it");
    problem_.type = static_cast<ProblemType>(
        section_.choice("type", {"function", "data", "pde"}, std::nullopt));
    read_constants();
    if (problem_.type == ProblemType::kData) {
      read_data();
    } else {
      read_domain();
      problem_.type == ProblemType::kFunction ? read_function() : read_pde();
    }
    return section_.finish(context_.problem_kind());
  }

 private:
  void require_free_name(const std::string& name, const std::string& key) const {
    if (!is_identifier(name)) {
      section_.fail(key, fmt::format("'{}' cannot stand in a formula; use letters, digits and _",
                                     excerpt(name)));
    }
    if (is_reserved_name(name) || words_.constants.contains(name) ||
        (name == "t" && root_.has("time"))) {
      section_.fail(key,
                    fmt::format("the name '{}' is taken{}; choose another", name,
                                name == "t" ? " by the 'time' section, which marches in t" : ""));
    }
  }

  void read_constants() {
    if (!section_.has("constants")) return;
    const Json constants = section_.take("constants");
    if (!constants.is_object())
      section_.expected("constants", R"(an object such as {"nu": "0.01/pi"})");
    for (const auto& item : constants.items()) {
      require_free_name(item.key(), "constants");
      const double value =
          context_.constant(item.value(), section_.path("constants." + item.key()));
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
      require_free_name(item.key(), "domain");
      if (!item.value().is_array() || item.value().size() != 2)
        section_.fail(key, "give the range as [lower, upper]");
      space.axes.push_back(item.key());
      const double lower = context_.constant(item.value()[0], section_.path(key));
      space.box = space.box.extended(lower, context_.constant(item.value()[1], section_.path(key)));
      const double width = space.box.width(space.dimension() - 1);
      if (width <= 0) section_.fail(key, "the lower end must be below the upper end");
      if (width > kWidestRange || width < 1 / kWidestRange)
        section_.fail(key, "the width must be from 1e-100 to 1e100; change the unit");
    }
    words_.coordinates = space.axes;
    context_.test_columns = {space.axes, "u", false};
    for (int axis = 0; axis < space.dimension(); ++axis)
      context_.test_columns.positions.push_back(axis);
  }

  Formula formula(const std::string& key) {
    const std::string text = formula_text(section_.take(key), section_.path(key));
    return in_context(section_.path(key),
                      [&] { return parse_formula(text, words_.function_scope()); });
  }

  std::optional<Formula> optional_formula(const std::string& key) {
    return section_.has(key) ? std::optional(formula(key)) : std::nullopt;
  }

  void read_function() {
    problem_.exact = words_.exact = optional_formula("exact");
    problem_.function = formula("function");
    problem_.target = "f";
    context_.test_columns.target = "";
    if (!problem_.exact) problem_.exact = problem_.function;
    problem_.noise_std = section_.number("noise_std", 0, 0);
  }

  void read_pde() {
    if (root_.has("time")) {
      if (!root_.peek("time").contains("end")) root_.fail("time", R"(give at least {"end": ...})");
      problem_.end_time = context_.constant(root_.peek("time").at("end"), "time.end");
      words_.coordinates.emplace_back("t");
      words_.marching = true;
    }
    problem_.exact = words_.exact = optional_formula("exact");
    const std::string equation = section_.text("equation");
    problem_.equation = in_context(
        "problem.equation", [&] { return parse_equation(equation, words_.equation_scope()); });
    const Slots slots = problem_.slots();
    if (std::ranges::none_of(problem_.equation.slots(),
                             [&](int slot) { return slots.is_unknown(slot); })) {
      section_.fail("equation", "it must hold u or one of its derivatives");
    }
    read_initial();
    if (!problem_.marching()) problem_.guess = optional_formula("guess");
    section_.record("boundary", read_boundary(section_.has("boundary") ? section_.peek("boundary")
                                                                       : Json::array(),
                                              context_));
    if (section_.has("measurements")) read_measurements();
  }

  void read_initial() {
    if (!section_.has("initial")) return;
    const int time_axis = problem_.time_axis();
    if (time_axis < 0)
      section_.fail("initial", "it needs a 'time' section, or t as a coordinate of problem.domain");
    problem_.initial = formula("initial").substitute(
        time_axis, problem_.marching() ? 0 : problem_.space.box.lower[time_axis]);
    problem_.noise_std = section_.number("noise_std", 0, 0);
  }

  void read_measurements() {
    ColumnChoice columns{words_.coordinates, "u"};
    for (int column = 0; column <= count_of(words_.coordinates); ++column)
      columns.positions.push_back(column);
    if (section_.has("error_std") && !problem_.marching())
      columns.error_std = section_.text("error_std");
    problem_.samples = context_.load_table(section_, "measurements", columns).samples;
    Box region = problem_.space.box;
    if (problem_.end_time) region = region.extended(0, *problem_.end_time);
    const Box found = Box::around(problem_.samples.points);
    for (int axis = 0; axis < region.dimension(); ++axis) {
      const double slack = 1e-6 * region.width(axis);
      if (found.lower[axis] >= region.lower[axis] - slack &&
          found.upper[axis] <= region.upper[axis] + slack)
        continue;
      section_.fail("measurements",
                    fmt::format("{} runs from {:g} to {:g}, beyond the problem's [{:g}, {:g}]; "
                                "check its unit, or remove those rows",
                                words_.coordinates[axis], found.lower[axis], found.upper[axis],
                                region.lower[axis], region.upper[axis]));
    }
  }

  // A column's name, or its number.
  [[nodiscard]] std::string column_name(const Json& value, const std::string& key) const {
    if (!value.is_string() && !value.is_number_integer())
      section_.expected(key, "a column's name or number");
    return value.is_string() ? value.get<std::string>() : value.dump();
  }

  void read_data() {
    ColumnChoice columns{{}, column_name(section_.take("target"), "target")};
    if (section_.has("error_std"))
      columns.error_std = column_name(section_.take("error_std"), "error_std");
    if (section_.has("inputs")) {
      const Json inputs = section_.take("inputs");
      if (!inputs.is_array() || inputs.empty())
        section_.expected("inputs", R"(a list such as ["a", "b"])");
      for (const Json& input : inputs) columns.inputs.push_back(column_name(input, "inputs"));
    }
    LoadedSamples loaded = context_.load_table(section_, "data", columns);
    section_.record("inputs", loaded.inputs);
    problem_.space = {loaded.inputs, Box::around(loaded.samples.points)};
    problem_.samples = std::move(loaded.samples);
    problem_.target = loaded.target;
    problem_.dates = loaded.dates;
    problem_.positions.assign(loaded.positions.begin(), loaded.positions.end() - 1);
    context_.test_columns = {loaded.inputs, loaded.target, false, columns.error_std,
                             loaded.positions};
    if (section_.has("test")) {
      context_.experiment.settings.points.test_table =
          context_.load_table(section_, "test", context_.test_columns).samples;
    }
    words_.coordinates = loaded.inputs;
    problem_.exact = optional_formula("exact");
  }

  const Section& root_;
  ConfigContext& context_;
  Problem& problem_;
  Vocabulary& words_;
  Section section_;
};

}  // namespace

Json read_problem(const Section& root, ConfigContext& context) {
  return ProblemReader(root, context).read();
}

}  // namespace nngp
