#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "formula/branches.h"
#include "formula/primitives.h"
#include "geometry/designs.h"
#include "geometry/shape/shape.h"
#include "problem/wall_conditions.h"

namespace nngp::inline config {
namespace {

class FigureReader {
 public:
  FigureReader(const Json& given, const std::string& path, ConfigContext& context,
               const Shape::Design& design)
      : section_(given, path,
                 {"name", "center", "radius", "polygon", "box", "inside", "constants"}),
        path_(path),
        context_(context),
        design_(design) {}

  Figure read(Figure::Use use, const std::string& usual_name) {
    Choices<Figure::Kind> kinds{{"center", Figure::Kind::kBall},
                                {"polygon", Figure::Kind::kPolygon},
                                {"box", Figure::Kind::kBox},
                                {"inside", Figure::Kind::kTest}};
    std::erase_if(kinds, [&](const auto& kind) { return !section_.has(kind.first); });
    if (kinds.size() != 1)
      throw InputError(R"({}: give one of "center" with "radius", "polygon", "box" and "inside")",
                       path_);
    Figure figure{use, kinds[0].second, read_name(usual_name)};
    if (figure.kind == Figure::Kind::kBall) read_ball(figure);
    if (figure.kind == Figure::Kind::kPolygon) figure.points = read_polygon();
    if (figure.kind == Figure::Kind::kBox) figure.points = read_box();
    if (figure.kind == Figure::Kind::kTest) read_test(figure);
    if (use == Figure::Use::kRegion && section_.has("constants") &&
        !section_.take("constants").is_object())
      section_.expected("constants", R"(an object such as {"k": 100})");
    return figure;
  }

  [[nodiscard]] Json resolved() const { return section_.finish("this figure"); }

 private:
  std::string read_name(const std::string& usual) {
    std::string name = section_.text("name", usual);
    const auto is_face = [&](const std::string& axis) {
      return name == axis || name == face_name(axis, false) || name == face_name(axis, true);
    };
    if (name.empty() || name == "all" || std::ranges::any_of(context_.words.coordinates, is_face))
      section_.fail(
          "name",
          fmt::format(
              "'{}' cannot name a boundary, since \"on\" reads it another way; choose another",
              name));
    return name;
  }

  [[nodiscard]] arma::vec numbers(const Json& list, const std::string& key) const {
    arma::vec values(list.size());
    for (size_t k = 0; k < list.size(); ++k)
      values[k] = context_.constant(list[k], section_.path(key));
    return values;
  }

  void read_ball(Figure& figure) {
    const Json center = section_.take("center");
    if (!center.is_array() || center.size() < 2 || center.size() > design_.axes.size())
      section_.expected("center", fmt::format("a list of its {}", join(design_.axes)));
    figure.points = numbers(center, "center");
    figure.radius = context_.constant(section_.take("radius"), section_.path("radius"));
    if (figure.radius <= 0) section_.expected("radius", "above 0");
  }

  arma::mat given_corners() {
    if (section_.peek("polygon").is_string()) {
      if (section_.peek("polygon") == "-")
        section_.expected("polygon", "a file, or a list of corners");
      const Samples table = context_
                                .load_table(section_, "polygon",
                                            {.inputs = {design_.axes[0]},
                                             .target = design_.axes[1],
                                             .positions = {0, 1},
                                             .dates = {false},
                                             .needs_every_row = true})
                                .samples;
      return arma::join_cols(table.points, table.values.t());
    }
    const Json list = section_.take("polygon");
    if (!list.is_array() || !std::ranges::all_of(list, [](const Json& corner) {
          return corner.is_array() && corner.size() == 2;
        }))
      section_.expected("polygon",
                        "a list of corners such as [[0, 0], [1, 0], [0, 1]], or a table of them");
    arma::mat corners(2, list.size());
    for (size_t k = 0; k < list.size(); ++k) corners.col(k) = numbers(list[k], "polygon");
    return corners;
  }

  // A corner that repeats the next, as the last often does the first, is dropped.
  arma::mat read_polygon() {
    const arma::mat given = given_corners();
    if (given.n_cols > limits::kCorners)
      section_.fail("polygon", fmt::format("it has {} corners, and the limit is {}; leave some out",
                                           given.n_cols, limits::kCorners));
    const double width = design_.box.widths().max();
    for (uword k = 0; k < given.n_cols; ++k) {
      if (std::hypot(given(0, k) - design_.box.middle(0), given(1, k) - design_.box.middle(1)) >
          limits::kFarthestCorner * width)
        section_.fail("polygon",
                      fmt::format("corner {} ({:g}, {:g}) is over {:g} times the domain's width "
                                  "away from it; check its unit, or bring it nearer",
                                  k + 1, given(0, k), given(1, k), limits::kFarthestCorner));
    }
    const double slack = 1e-12 * width;
    const arma::uvec kept =
        given.n_cols < 3
            ? arma::uvec()
            : arma::find(arma::any(arma::abs(given - arma::shift(given, -1, 1)) > slack, 0));
    if (kept.n_elem < 3) section_.fail("polygon", "it needs at least three different corners");
    arma::mat corners = given.cols(kept);
    if (const auto edges = crossing_edges(corners)) {
      const auto describe = [&](int k) {
        return fmt::format("corner {} ({:g}, {:g})", kept[k] + 1, corners(0, k), corners(1, k));
      };
      section_.fail("polygon",
                    fmt::format("it crosses itself: the edge from {} meets that from {}. List the "
                                "corners in order round it, and give a slit some width",
                                describe(edges->first), describe(edges->second)));
    }
    return corners;
  }

  // Along a coordinate that is left out, it goes right through the domain.
  arma::mat read_box() {
    Section ranges = section_.section("box", design_.axes);
    section_.take("box");
    arma::mat corners = arma::join_rows(design_.box.lower - design_.box.widths(),
                                        design_.box.upper + design_.box.widths());
    for (int axis = 0; axis < count_of(design_.axes); ++axis) {
      const std::string& name = design_.axes[axis];
      if (!ranges.has(name)) continue;
      const Range range = context_.range(ranges, name, ranges.take(name));
      corners.row(axis) = {range.lower, range.upper};
    }
    return corners;
  }

  void read_test(Figure& figure) {
    figure.test = context_.formula(section_.take("inside"), section_.path("inside"));
    if (!reads_only_place(figure.test, count_of(design_.axes)))
      section_.fail("inside", "a shape cannot depend on the time or on an unknown");
    if (std::ranges::none_of(figure.test.parts(), is_comparison))
      section_.expected("inside", R"(a test of the coordinates, such as "x^2 + y^2 < 1")");
    in_context(section_.path("inside"), [&] {
      return surfaces_of(figure, count_of(design_.axes), {{}, {}});
    });
  }

  Section section_;
  std::string path_;
  ConfigContext& context_;
  const Shape::Design& design_;
};

// The constants that differ from their usual values in one region. Those that are made from them
// follow.
std::map<std::string, Formula> constants_in(const Json& own, const std::string& path,
                                            const Json& usual, const Vocabulary& words) {
  Vocabulary local = words;
  Names names;
  for (const auto& item : own.items()) {
    if (words.tables.contains(item.key())) names.push_back(item.key());
    if (words.tables.contains(item.key()) || words.constants.contains(item.key())) continue;
    throw InputError(
        "{}: '{}' is not among problem.constants; give it there, with its value outside the region",
        path, excerpt(item.key()));
  }
  for (const auto& item : usual.items()) names.push_back(item.key());
  std::map<std::string, Formula> changed;
  for (const std::string& name : names) {
    const std::string key = fmt::format("{}.{}", path, name);
    const std::string text = formula_text(own.contains(name) ? own.at(name) : usual.at(name), key);
    const Formula value =
        in_context(key, [&] { return parse_formula(text, local.function_scope()); });
    if (value.is_number() && !std::isfinite(value.node().number))
      throw InputError("{}: {} is not a finite number", key, excerpt(text));
    if (!words.constants.contains(name) || !value.equals(words.constants.at(name)))
      changed[name] = local.tables[name] = value;
  }
  return changed;
}

void apply_region_constants(const Section& section, const Json& regions, ConfigContext& context) {
  const Vocabulary usual = context.words;
  const Formula region = region_formula(context.experiment.problem.space.shape);
  for (int index = 0; index < count_of(regions); ++index) {
    const std::string path = section.path(fmt::format("regions[{}].constants", index));
    for (const auto& [name, value] :
         constants_in(regions[index].value("constants", Json::object()), path,
                      section.peek("constants", Json::object()), usual)) {
      Formula& everywhere =
          context.words.tables
              .try_emplace(name, usual.constants.contains(name) ? usual.constants.at(name) : 0)
              .first->second;
      everywhere =
          call("if", {call("==", {region, static_cast<double>(index + 1)}), value, everywhere});
    }
  }
}

Shape::Design blank_design(const Section& section, const Problem& problem, const std::string& key) {
  const int time = index_of(problem.space.axes, "t");
  const int dimension = problem.space.dimension() - (time >= 0 ? 1 : 0);
  if (dimension < 2 || dimension > 3)
    section.fail(key,
                 "a shape needs two or three coordinates in problem.domain, besides the time; on a "
                 "line, write a coefficient with if(...)");
  if (time >= 0 && time != dimension)
    section.fail(key, "beside a shape, t must come last in problem.domain; move it");
  return Shape::Design::of(problem.space, dimension);
}

// The switches of the equations, each once.
std::vector<Figure> cuts_of(const Problem& problem) {
  const Box& box = problem.space.shape->design().box;
  const arma::mat probes = box.from_unit(halton(box.dimension(), 16));
  std::set<std::vector<double>> seen;
  std::vector<Figure> cuts;
  for (const Field& field : problem.fields) {
    for (const Formula& difference : switches_in_space(field.equation, box.dimension())) {
      arma::vec values = arma::abs(difference.evaluate(probes));
      values.replace(kNan, -1);
      if (seen.insert(as_list(values)).second)
        cuts.push_back({.use = Figure::Use::kCut,
                        .kind = Figure::Kind::kTest,
                        .test = call("<", {difference, 0})});
    }
  }
  return count_of(cuts) <= limits::kCuts ? cuts : std::vector<Figure>();
}

bool has_seeds(const Shape& shape, int figure) {
  for (int surface = 0; surface < count_of(shape.surfaces()); ++surface) {
    if (shape.surfaces()[surface].figure == figure && !shape.seeds(surface).empty()) return true;
  }
  return false;
}

// A figure given by a formula may have been missed, and any other is merely of no use.
void check_walls(const Section& section, ConfigContext& context) {
  const Shape& shape = *context.experiment.problem.space.shape;
  std::set<int> walled;
  for (const WallPoint& wall : in_context("problem", [&] { return shape.first_walls(); }))
    walled.insert(shape.surfaces()[wall.surface].figure);
  if (walled.empty())
    section.fail(section.has("shape") ? "shape" : "holes",
                 "the shape is empty: nothing of problem.domain is inside the outline and outside "
                 "the holes. Check their places and units");
  std::map<Figure::Use, int> counts;
  for (int index = 0; index < count_of(shape.design().figures); ++index) {
    const Figure& figure = shape.design().figures[index];
    const bool is_region = figure.use == Figure::Use::kRegion;
    const std::string key =
        fmt::format("{}[{}]", is_region ? "regions" : "holes", counts[figure.use]++);
    // The domain itself comes between the holes and the regions.
    if ((!is_region && figure.use != Figure::Use::kHole) ||
        walled.contains(index + (is_region ? 1 : 0)))
      continue;
    if (figure.kind == Figure::Kind::kTest && !is_region && !has_seeds(shape, index))
      section.fail(key,
                   "no boundary of it was found in the domain; remove it, or if it is tiny give it "
                   "as a disc, a box or a polygon");
    context.experiment.notes.push_back(
        fmt::format("{} has no boundary within the shape", section.path(key)));
  }
}

}  // namespace

void read_shape(Section& section, ConfigContext& context) {
  const Names keys{"shape", "holes", "regions"};
  const auto first = std::ranges::find_if(keys, [&](const std::string& key) {
    return section.has(key) && section.peek(key) != Json::array();
  });
  for (const std::string& key : keys) {
    if (section.has(key)) section.take(key);
  }
  if (first == keys.end()) return;
  Problem& problem = context.experiment.problem;
  Shape::Design design = blank_design(section, problem, *first);
  const auto read = [&](const Json& given, const std::string& key, Figure::Use use,
                        const std::string& name) {
    FigureReader reader(given, section.path(key), context, design);
    design.figures.push_back(reader.read(use, name));
    return reader.resolved();
  };
  if (section.has("shape"))
    section.record("shape", read(section.peek("shape"), "shape", Figure::Use::kOutline, "outline"));
  for (const auto& [key, use, name] : {std::tuple{"holes", Figure::Use::kHole, "hole"},
                                       std::tuple{"regions", Figure::Use::kRegion, "region"}}) {
    if (!section.has(key)) continue;
    Json list = section.peek(key);
    if (!list.is_array() || count_of(list) > limits::kFigures)
      section.expected(
          key,
          fmt::format(R"(a list of up to {} shapes, such as [{{"center": [0, 0], "radius": 1}}])",
                      limits::kFigures));
    for (size_t index = 0; index < list.size(); ++index)
      list[index] = read(list[index], fmt::format("{}[{}]", key, index), use, name);
    section.record(key, list);
  }
  problem.space.shape = std::make_shared<Shape>(std::move(design));
  apply_region_constants(section, section.peek("regions", Json::array()), context);
}

void finish_shape(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  Shape::Design design = problem.space.shape->design();
  for (const FaceCondition& condition : problem.boundary) {
    if (condition.periodic() && condition.face.axis < problem.space.shaped())
      design.periodic.push_back(condition.face.axis);
    if (condition.walls.empty()) continue;
    if (condition.where) design.marks.push_back(*condition.where);
    for (const Formula& difference :
         switches_in_space(condition.residual.value_or(0), problem.space.shaped()))
      design.marks.push_back(call("<", {difference, 0}));
  }
  if (joins_by_flux(problem)) {
    std::ranges::copy(cuts_of(problem), std::back_inserter(design.figures));
  } else if (!design.periodic.empty() || problem.space.shape->has(Figure::Use::kRegion)) {
    section.fail(design.periodic.empty() ? "regions" : "boundary",
                 "regions and periodic faces of a shape are joined by value and flux, which suits "
                 "equations of second order; write yours as a system of those");
  }
  problem.space.shape = std::make_shared<Shape>(std::move(design));
  check_walls(section, context);
}

}  // namespace nngp::inline config
