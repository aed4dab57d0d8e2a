#include "config/config.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/limits.h"
#include "config/reader.h"

namespace nngp::inline config {
namespace {

constexpr size_t kLongestName = 200;

Section root_section(const Json& json) {
  return {json,
          "",
          {"name", "seed", "problem", "solver", "time", "points", "model", "training", "sweep",
           "kernel_check", "$schema"}};
}

// It becomes a folder under results/.
std::string read_name(Section& root, const std::string& stem) {
  std::string name = root.text("name", to_utf8(stem));
  const auto is_unsafe = [](unsigned char c) { return c == '/' || c < ' '; };
  if (name.empty() || name == "." || name == ".." || name.size() > kLongestName ||
      std::ranges::any_of(name, is_unsafe)) {
    root.expected("name", "usable as the name of one folder (choose the place with --out)");
  }
  return name;
}

}  // namespace

ConfigDocument ConfigDocument::read(const std::string& path) {
  TextSource source(path, limits::kConfigBytes);
  const std::filesystem::path file(path);
  return {source.rest(), source.name(), path == "-" ? "stdin" : file.stem().string(),
          file.parent_path()};
}

ConfigDocument::ConfigDocument(const std::string& text, std::string source, std::string stem,
                               std::filesystem::path folder)
    : json_(std::make_shared<Json>(parse_json(text, source))),
      source_(std::move(source)),
      stem_(std::move(stem)),
      folder_(std::move(folder)) {
  if (!json_->is_object())
    throw InputError(R"({} must be a JSON object, such as {{"problem": {{...}}}})", source_);
}

void ConfigDocument::override_with(const std::string& assignment) {
  const size_t equals = assignment.find('=');
  if (equals == std::string::npos) {
    throw InputError("--set {}: write KEY=VALUE, such as model.depth=3", excerpt(assignment));
  }
  set(std::string(trim(assignment.substr(0, equals))),
      json_or_string(assignment.substr(equals + 1)));
}

void ConfigDocument::set(const std::string& key, const Json& value) {
  const Names table_keys{"problem.data", "problem.test", "problem.measurements", "points.test"};
  std::error_code missing;
  const bool is_local_table = (index_of(table_keys, key) >= 0 ||
                               key.starts_with("problem.tables.") || key.ends_with(".polygon")) &&
                              value.is_string() &&
                              std::filesystem::exists(value.get<std::string>(), missing);
  auto changed = std::make_shared<Json>(*json_);
  set_at_path(*changed, key,
              is_local_table && !folder_.empty()
                  ? Json(std::filesystem::absolute(value.get<std::string>()).string())
                  : value);
  json_ = changed;
}

void ConfigDocument::set_text(const std::string& key, const std::string& text) {
  set(key, Json(text));
}

std::string ConfigDocument::name() const {
  return in_context(source_, [&] {
    Section root = root_section(*json_);
    return read_name(root, stem_);
  });
}

Experiment ConfigDocument::resolve() const {
  return in_context(source_, [&] {
    Section root = root_section(*json_);
    ConfigContext context;
    context.folder = folder_;
    Experiment& experiment = context.experiment;
    experiment.name = read_name(root, stem_);
    experiment.settings.seed = root.integer("seed", 0, 0, std::numeric_limits<int>::max());
    root.record("problem", read_problem(root, context));
    if (experiment.problem.type == ProblemType::kPde || root.has("solver"))
      root.record("solver", read_solver(root, context));
    root.record("points", read_points(root, context));
    root.record("model", read_model(root, context));
    root.record("training", read_training(root, context));
    if (experiment.problem.marching()) root.record("time", read_time(root, context));
    if (root.has("$schema")) root.text("$schema");
    // These are for editors and other commands. They are no part of a run, or of its fingerprint.
    const Names left_out{"$schema", "sweep", "kernel_check"};
    for (const std::string& key : left_out) root.record(key, nullptr);
    Json resolved = root.finish(context.problem_kind());
    for (const std::string& key : left_out) resolved.erase(key);
    for (const std::string& key :
         experiment.settings.solver == Solver::kStencil ? kernel_keys() : Names{})
      set_at_path(resolved, key, nullptr);
    experiment.resolved = pretty(resolved);
    return std::move(experiment);
  });
}

KernelCheck ConfigDocument::kernel_check() const {
  if (json_->contains("problem")) static_cast<void>(resolve());
  return in_context(source_, [&] {
    Section section =
        root_section(*json_).section("kernel_check", {"depth", "weight_variance", "bias_variance"});
    KernelCheck check;
    check.depth = section.integer("depth", check.depth, 0, limits::kDepth);
    check.weight_variance = section.number("weight_variance", check.weight_variance, 1e-6, 100);
    check.bias_variance = section.number("bias_variance", check.bias_variance, 0, 100);
    return check;
  });
}

LoadedSamples ConfigContext::load_table(Section& section, const std::string& key,
                                        const ColumnChoice& columns) {
  TextSource source = open_table(section, key);
  LoadedSamples loaded =
      in_context(section.path(key), [&] { return load_samples(std::move(source), columns); });
  experiment.notes.insert(experiment.notes.end(), loaded.notes.begin(), loaded.notes.end());
  return loaded;
}

TextSource ConfigContext::open_table(Section& section, const std::string& key) {
  const std::string given = section.text(key);
  const std::string sheet = key != "test" && section.has("sheet") ? section.text("sheet") : "";
  return in_context(section.path(key), [&] {
    section.record(key, given == "-" ? kPipedTableName : find_table(given).string());
    TextSource source(given == "-" ? given : (folder / given).string(), limits::kTableBytes, sheet);
    if (!sheet.empty() && source.sheet() == nullptr)
      experiment.notes.push_back(source.name() + " is no workbook, so problem.sheet has no effect");
    if (given != "-") return source;
    experiment.piped_table = source.rest();
    return TextSource::from_bytes(experiment.piped_table, source.name());
  });
}

std::filesystem::path ConfigContext::find_table(const std::string& given) {
  return experiment.tables.emplace_back(
      std::filesystem::absolute(folder / given).lexically_normal());
}

void ConfigContext::require_free_name(const Section& section, const std::string& key,
                                      const std::string& name) const {
  if (!is_identifier(name))
    section.fail(key, fmt::format("'{}' cannot stand in a formula; use letters, digits and _",
                                  excerpt(name)));
  const bool is_time = name == "t" && words.marching;
  if (words.is_taken(name) || is_time)
    section.fail(key, fmt::format("the name '{}' is taken{}; choose another", name,
                                  is_time ? " by the 'time' section, which marches in t" : ""));
}

Formula ConfigContext::formula(const Json& value, const std::string& path) const {
  const std::string text = formula_text(value, path);
  return in_context(path, [&] { return parse_formula(text, words.function_scope()); });
}

Formula ConfigContext::field_formula(const Json& value, const std::string& path,
                                     const Normal& normal) {
  const std::string text = formula_text(value, path);
  Slots& slots = experiment.problem.slots;
  return slots.expanded(
      in_context(path, [&] { return parse_formula(text, words.equation_scope(slots, normal)); }));
}

arma::vec ConfigContext::point(Section& section) const {
  const Space& space = experiment.problem.space;
  if (space.dimension() == 0)
    section.fail("at", "a system of ODEs has no points; give problem.initial, or time.report");
  Section place = section.section("at", space.axes);
  section.take("at");
  arma::vec point(space.dimension(), arma::fill::value(kNan));
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const std::string& name = space.axes[axis];
    if (axis == experiment.problem.time_axis() && space.dimension() > 1 && !place.has(name))
      continue;
    point[axis] = constant(place.take(name), place.path(name));
    if (point[axis] < space.box.lower[axis] || point[axis] > space.box.upper[axis])
      place.fail(name, fmt::format("{:g} is outside the domain's [{:g}, {:g}]; move it",
                                   point[axis], space.box.lower[axis], space.box.upper[axis]));
  }
  if (space.inside(point).empty()) section.fail("at", "this point is outside the shape; move it");
  return point;
}

double ConfigContext::constant(const Json& value, const std::string& path) const {
  const std::string text = formula_text(value, path);
  const double number =
      in_context(path, [&] { return parse_formula(text, words.constant_scope()); }).node().number;
  if (!std::isfinite(number))
    throw InputError("{}: {} is not a finite number", path, excerpt(text));
  return number;
}

Range ConfigContext::range(const Section& section, const std::string& key,
                           const Json& given) const {
  if (!given.is_array() || given.size() != 2) section.fail(key, "give the range as [lower, upper]");
  const Range ends{constant(given[0], section.path(key)), constant(given[1], section.path(key))};
  if (ends.lower >= ends.upper) section.fail(key, "the lower end must be below the upper end");
  return ends;
}

std::string ConfigContext::problem_kind() const {
  const Problem& problem = experiment.problem;
  if (problem.type == ProblemType::kFunction) return "a problem of type function";
  if (problem.type == ProblemType::kData) return "a problem of type data";
  if (problem.marching())
    return problem.space.dimension() > 0 ? "a marched pde" : "a system of ODEs";
  return std::ranges::any_of(problem.fields,
                             [](const Field& field) { return field.initial.has_value(); })
             ? "a space-time pde"
             : "a pde with no problem.initial";
}

std::string formula_text(const Json& value, const std::string& path) {
  if (value.is_number()) return format_number(value.get<double>());
  if (!value.is_string()) throw InputError("{} must be a number, or a formula in quotes", path);
  return value.get<std::string>();
}

}  // namespace nngp::inline config
