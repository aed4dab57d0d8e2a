#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "config/reader.h"

namespace nngp::inline config {
namespace {

class PdeReader {
 public:
  PdeReader(Section& section, ConfigContext& context)
      : section_(section),
        context_(context),
        problem_(context.experiment.problem),
        words_(context.words),
        names_(words_.fields) {
    names_.insert(names_.end(), words_.scalars.begin(), words_.scalars.end());
  }

  void read() {
    problem_.slots = Slots(count_of(words_.coordinates), problem_.time_axis());
    for (int index = 0; index < count_of(problem_.scalars); ++index)
      problem_.outputs.push_back(
          {words_.scalars[index], problem_.slots.variable(ScalarDerivative{index})});
    const Json outputs = section_.has("outputs") ? section_.take("outputs") : Json::object();
    if (!outputs.is_object())
      section_.expected("outputs", R"(an object such as {"flux": "-k*u_x"})");
    for (const auto& item : outputs.items()) {
      // An output may report a definition under its own name.
      if (std::ranges::count(words_.definitions, item.key(), &Vocabulary::Definition::name) == 0)
        context_.require_free_name(section_, "outputs", item.key());
      problem_.outputs.push_back({item.key(), 0});
    }
    read_exact();
    read_equations();
    for (Output& output : std::span(problem_.outputs).subspan(problem_.scalars.size()))
      output.formula =
          context_.field_formula(outputs.at(output.name), section_.path("outputs." + output.name));
    read_totals(section_, context_);
    const std::vector<FaceCondition> rates = read_initial();
    for (const auto& [index, guess] : problem_.marching() ? ByName{} : by_name("guess", names_))
      unknown(index).guess = uniform_if_scalar("guess", index, guess);
    section_.record("boundary", read_boundary(section_.peek("boundary", Json::array()), context_));
    problem_.boundary.insert(problem_.boundary.end(), rates.begin(), rates.end());
  }

 private:
  // By position among the names.
  using ByName = std::map<int, Formula>;

  [[nodiscard]] bool is_scalar(int index) const { return index >= count_of(problem_.fields); }
  // By position in `names_`.
  Field& unknown(int index) {
    return is_scalar(index) ? problem_.scalars[index - problem_.fields.size()]
                            : problem_.fields[index];
  }

  [[nodiscard]] Formula uniform_if_scalar(const std::string& key, int index,
                                          const Formula& formula) const {
    if (is_scalar(index) && problem_.varies_in_space(formula))
      section_.fail(key,
                    fmt::format("{} is a scalar, so this cannot vary in space", names_[index]));
    return formula;
  }

  // An object of formulas, or one formula for the only field.
  ByName by_name(const std::string& key, const Names& names) {
    if (!section_.has(key)) return {};
    const Json given = section_.take(key);
    if (!given.is_object()) {
      if (words_.fields.size() == 1) return {{0, context_.formula(given, section_.path(key))}};
      section_.expected(key, fmt::format(R"(an object by field, such as {{"{}": "0"}})", names[0]));
    }
    ByName formulas;
    for (const auto& item : given.items()) {
      const int index = index_of(names, item.key());
      if (index < 0)
        section_.fail(key, fmt::format("'{}' is not known here; {}", excerpt(item.key()),
                                       suggest_name(item.key(), names)));
      formulas.emplace(index,
                       context_.formula(item.value(), section_.path(key + "." + item.key())));
    }
    return formulas;
  }

  void read_exact() {
    const int fields = count_of(problem_.fields);
    for (const auto& [index, exact] : by_name("exact", problem_.quantities())) {
      (index < fields ? problem_.fields[index].exact : problem_.outputs[index - fields].exact) =
          exact;
      if (index < fields) words_.exact.emplace(words_.fields[index], exact);
    }
  }

  void read_equations() {
    const Names list = section_.texts("equation");
    if (list.size() != names_.size()) {
      section_.fail(
          "equation",
          fmt::format(
              "there {} {} for the field{} {}; give one for each of problem.fields, in their order",
              list.size() == 1 ? "is" : "are", list.size(), names_.size() == 1 ? "" : "s",
              join(names_)));
    }
    const Scope scope = words_.equation_scope(problem_.slots);
    for (int index = 0; index < count_of(list); ++index) {
      Field& field = unknown(index);
      const std::string key = problem_.equation_key(field);
      field.stated = in_context(key, [&] { return parse_equation(list[field.position], scope); });
      field.equation = problem_.slots.expanded(field.stated);
      if (is_scalar(index) && problem_.varies_in_space(field.equation))
        throw InputError(
            "{}: this is the equation of the scalar {}, so it cannot vary in space; put its fields "
            "and coordinates in one of problem.totals",
            key, field.name);
      if (is_scalar(index) ? problem_.slots.scalars_in(field.equation).empty()
                           : problem_.slots.derivatives_in(field.equation).empty())
        throw InputError("{}: it must hold {} or one of its derivatives", key, field.name);
    }
  }

  // Returns the initial rates of a problem with t in its domain, which are conditions on t_min.
  std::vector<FaceCondition> read_initial() {
    if (!section_.has("initial")) return {};
    const int time = problem_.time_axis();
    if (time < 0)
      section_.fail("initial", "it needs a 'time' section, or t as a coordinate of problem.domain");
    const int count = count_of(names_);
    Names names = names_;
    for (const std::string& name : names_) names.push_back(name + "_t");
    std::vector<FaceCondition> rates;
    for (const auto& [index, formula] : by_name("initial", names)) {
      const Formula start = uniform_if_scalar(
          "initial", index % count, formula.substitute(time, problem_.region().lower[time]));
      Field& field = unknown(index % count);
      if (index < count || problem_.marching() || is_scalar(index % count)) {
        (index < count ? field.initial : field.initial_rate) = start;
      } else {
        rates.push_back({-1,
                         {time, false},
                         problem_.slots.variable(FieldDerivative{index % count, {time}}) - start});
      }
    }
    problem_.noise_std = section_.number("noise_std", 0, 0);
    return rates;
  }

  Section& section_;
  ConfigContext& context_;
  Problem& problem_;
  Vocabulary& words_;
  Names names_;  // the fields, then the scalars
};

}  // namespace

void read_pde(Section& section, ConfigContext& context) { PdeReader(section, context).read(); }

}  // namespace nngp::inline config
