#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "config/reader.h"
#include "formula/branches.h"
#include "geometry/shape/shape.h"

namespace nngp::inline config {
namespace {

class BoundaryReader {
 public:
  explicit BoundaryReader(ConfigContext& context)
      : context_(context), problem_(context.experiment.problem), words_(context.words) {}

  Json read(const Json& given, int entry) {
    Section section(given, fmt::format("problem.boundary[{}]", entry),
                    {"on", "at", "where", "condition"});
    if (section.has("at")) {
      const arma::vec point = context_.point(section);
      for (const std::string& text : read_conditions(section))
        problem_.point_conditions.push_back({entry, point, residual_of(section, text, {})});
      return section.finish("a condition at a point");
    }
    const Json on = section.has("where") && !section.has("on") ? Json("all") : section.take("on");
    const Names conditions = read_conditions(section);
    const Json where = section.has("where") ? section.take("where") : Json();
    const size_t before = problem_.boundary.size();
    Names walls;
    for (const Json& name : as_array(on)) {
      if (!name.is_string()) section.expected("on", "a face's name, or a list of them");
      if (is_wall(section, name.get<std::string>(), conditions)) {
        walls.push_back(name.get<std::string>());
        continue;
      }
      for (const Face face : faces_named(section, name.get<std::string>())) {
        for (const std::string& text : conditions)
          add(section, {entry, face, std::nullopt, read_where(section, where, normal_of(face))},
              text);
      }
    }
    if (!walls.empty())
      add_on_walls(section, {.entry = entry, .face = {-1, false}, .residual = {}, .walls = walls},
                   where, conditions);
    if (problem_.boundary.size() == before)
      section.fail("on", "no face is left for this entry; remove it");
    return section.finish("a boundary condition");
  }

  // On a line, a condition on a face that is also periodic can only fix a level.
  void settle_periodic_faces() {
    const auto is_on_seam = [&](const FaceCondition& condition) {
      return !condition.periodic() && problem_.is_periodic(condition.face.axis);
    };
    for (const FaceCondition& condition : problem_.boundary) {
      if (!is_on_seam(condition)) continue;
      if (problem_.space.dimension() > 1) {
        throw InputError(
            R"(problem.boundary[{}].on: {} cannot be periodic and have another condition; keep one, or fix a level with "at")",
            condition.entry, problem_.space.axes[condition.face.axis]);
      }
      problem_.point_conditions.push_back(
          {condition.entry,
           condition.face.upper ? problem_.space.box.upper : problem_.space.box.lower,
           condition.residual.value_or(0)});
    }
    std::vector<FaceCondition> kept;
    std::ranges::remove_copy_if(problem_.boundary, std::back_inserter(kept), is_on_seam);
    problem_.boundary = kept;
  }

 private:
  static Names read_conditions(Section& section) {
    Names conditions = section.texts("condition");
    if (conditions.empty()) section.expected("condition", "text in quotes, or a list of such");
    return conditions;
  }

  std::optional<Formula> read_where(const Section& section, const Json& given,
                                    const Normal& normal) {
    if (given.is_null()) return std::nullopt;
    if (!given.is_string()) section.expected("where", R"(a test in quotes, such as "x < 0.5")");
    Formula test = problem_.slots.expanded(in_context(section.path("where"), [&] {
      return parse_formula(given.get<std::string>(), words_.equation_scope(problem_.slots, normal));
    }));
    if (!problem_.slots.derivatives_in(test).empty())
      section.fail("where", "it cannot depend on a field; put the test in the condition, with if");
    return test;
  }

  // On a shape, all but the faces in time and those that are made periodic.
  [[nodiscard]] bool is_wall(const Section& section, const std::string& name,
                             const Names& conditions) const {
    const Space& space = problem_.space;
    if (!space.shape) return false;
    Names valid{"all"};
    Names regions;
    for (const Figure& figure : space.shape->design().figures) {
      Names& list = figure.use == Figure::Use::kRegion ? regions : valid;
      if (index_of(list, figure.name) < 0) list.push_back(figure.name);
    }
    const bool periodic = trim(conditions[0]) == "periodic";
    if (periodic && index_of(valid, name) > 0)
      section.fail("on", "only the faces of the domain can be periodic; name a coordinate");
    for (int axis = 0; axis < space.dimension(); ++axis) {
      const Names faces{space.axes[axis], problem_.face_name({axis, false}),
                        problem_.face_name({axis, true})};
      if (axis >= space.shaped() && index_of(faces, name) >= 0) return false;
      valid.insert(valid.end(), faces.begin(), faces.end());
    }
    if (index_of(valid, name) >= 0) return !periodic;
    if (index_of(regions, name) >= 0)
      section.fail("on", fmt::format("'{}' is a region, across whose edge the value and the flux "
                                     "are continuous; to give it a condition, make it a hole",
                                     excerpt(name)));
    section.fail(
        "on", fmt::format("unknown boundary '{}'; {}", excerpt(name), suggest_name(name, valid)));
  }

  void add_on_walls(const Section& section, FaceCondition condition, const Json& where,
                    const Names& texts) {
    const Normal normal = normal_formulas(problem_.space.shape);
    condition.where = read_where(section, where, normal);
    if (!reads_only_place(condition.where.value_or(0), problem_.space.shaped()))
      section.fail(
          "where",
          "on a shape it can depend only on the place; put the test in the condition, with if");
    for (const std::string& text : texts) {
      condition.residual = residual_of(section, text, normal);
      problem_.boundary.push_back(condition);
    }
  }

  [[nodiscard]] bool is_covered(Face face) const {
    return std::ranges::any_of(problem_.boundary, [&](const FaceCondition& other) {
      return other.covers(face) && !other.where;
    });
  }

  // "all" is the faces that no earlier entry covers, but not those of a time that has a start.
  std::vector<Face> faces_named(const Section& section, const std::string& name) {
    const bool starts = std::ranges::any_of(
        problem_.fields, [](const Field& field) { return field.initial.has_value(); });
    const bool partial = section.has("where");
    std::vector<Face> faces;
    Names valid{"all"};
    for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
      valid.push_back(problem_.space.axes[axis]);
      for (const Face face : {Face{axis, false}, Face{axis, true}}) {
        valid.push_back(problem_.face_name(face));
        const bool is_time = starts && axis == problem_.time_axis();
        if (name == "all" && !is_time &&
            (partial ? !problem_.is_periodic(axis) : !is_covered(face))) {
          faces.push_back(face);
          if (!partial) under_all_.push_back(face);
        } else if (name == problem_.space.axes[axis] || name == valid.back()) {
          if (std::ranges::count(under_all_, face) > 0 && !partial)
            section.fail(
                "on",
                fmt::format("an earlier entry on 'all' already holds on {}; put this entry first",
                            valid.back()));
          faces.push_back(face);
        }
      }
    }
    if (index_of(valid, name) < 0)
      section.fail("on",
                   fmt::format("unknown face '{}'; {}", excerpt(name), suggest_name(name, valid)));
    return faces;
  }

  Formula residual_of(const Section& section, const std::string& text, const Normal& normal) {
    Formula residual = problem_.slots.expanded(in_context(section.path("condition"), [&] {
      return parse_equation(text, words_.equation_scope(problem_.slots, normal));
    }));
    if (problem_.slots.derivatives_in(residual).empty())
      section.fail("condition",
                   fmt::format("it must hold {0} or one of its derivatives, such as {0} = 0",
                               problem_.u().name));
    return residual;
  }

  void add(const Section& section, FaceCondition condition, const std::string& text) {
    if (trim(text) == "periodic") {
      if (condition.where)
        section.fail("where", "a whole axis is periodic, or none of it; remove this");
      if (!problem_.is_periodic(condition.face.axis))
        problem_.boundary.push_back({condition.entry, {condition.face.axis, false}, std::nullopt});
      return;
    }
    condition.residual = residual_of(section, text, normal_of(condition.face));
    const std::vector<FieldDerivative> unknowns =
        problem_.slots.derivatives_in(*condition.residual);
    for (const FaceCondition& other : problem_.boundary) {
      // Two conditions in the same two quantities can still differ.
      const bool may_differ =
          unknowns.size() > 1 && (other.entry == condition.entry || problem_.fields.size() > 1);
      if (other.face != condition.face || other.where || condition.where || may_differ ||
          problem_.slots.derivatives_in(other.residual.value_or(0)) != unknowns)
        continue;
      section.fail("on", fmt::format("entry {} already sets the same quantity on {}; keep one",
                                     other.entry, problem_.face_name(condition.face)));
    }
    problem_.boundary.push_back(condition);
  }

  const ConfigContext& context_;
  Problem& problem_;
  const Vocabulary& words_;
  std::vector<Face> under_all_;
};

}  // namespace

Json read_boundary(const Json& entries, ConfigContext& context) {
  if (!entries.is_array())
    throw InputError(
        R"(problem.boundary must be a list, such as [{{"on": "all", "condition": "u = 0"}}])");
  BoundaryReader reader(context);
  Json resolved = Json::array();
  for (const Json& entry : entries) resolved.push_back(reader.read(entry, count_of(resolved)));
  reader.settle_periodic_faces();
  return resolved;
}

}  // namespace nngp::inline config
