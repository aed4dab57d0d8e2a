#include <algorithm>

#include "config/reader.h"

namespace nngp {
namespace {

class BoundaryReader {
 public:
  explicit BoundaryReader(ConfigContext& context)
      : problem_(context.experiment.problem), words_(context.words) {}

  Json read(const Json& given, int entry) {
    Section section(given, fmt::format("problem.boundary[{}]", entry), {"on", "condition"});
    const Json on = section.take("on");
    const std::string condition = section.text("condition");
    const size_t before = problem_.boundary.size();
    for (const Json& name : on.is_array() ? on : Json::array({on})) {
      if (!name.is_string()) section.expected("on", "a face's name, or a list of them");
      for (const Face face : faces_named(section, name.get<std::string>()))
        add(section, entry, face, condition);
    }
    if (problem_.boundary.size() == before)
      section.fail("on", "no face is left for this entry; remove it");
    return section.finish("a boundary condition");
  }

 private:
  [[nodiscard]] bool is_covered(Face face) const {
    return std::ranges::any_of(problem_.boundary,
                               [&](const FaceCondition& other) { return other.covers(face); });
  }

  // "all" is the faces that no earlier entry names, but not those of a time that has a start.
  std::vector<Face> faces_named(const Section& section, const std::string& name) {
    std::vector<Face> faces;
    Names valid{"all"};
    for (int axis = 0; axis < problem_.space.dimension(); ++axis) {
      valid.push_back(problem_.space.axes[axis]);
      for (const Face face : {Face{axis, false}, Face{axis, true}}) {
        valid.push_back(problem_.face_name(face));
        const bool is_time = problem_.initial && axis == problem_.time_axis();
        if (name == "all" && !is_time && !is_covered(face)) {
          faces.push_back(face);
          under_all_.push_back(face);
        } else if (name == problem_.space.axes[axis] || name == valid.back()) {
          if (std::ranges::count(under_all_, face) > 0) {
            section.fail(
                "on",
                fmt::format("an earlier entry on 'all' already holds on {}; put this entry first",
                            valid.back()));
          }
          faces.push_back(face);
        }
      }
    }
    if (index_of(valid, name) < 0)
      section.fail("on",
                   fmt::format("unknown face '{}'; {}", excerpt(name), suggest_name(name, valid)));
    return faces;
  }

  void add(const Section& section, int entry, Face face, const std::string& condition) {
    const bool periodic = trim(condition) == "periodic";
    for (const FaceCondition& other : problem_.boundary) {
      if (other.face.axis != face.axis || !(periodic || other.periodic())) continue;
      if (periodic && other.periodic()) return;
      section.fail("on", fmt::format("{} cannot be periodic and have another condition; keep one",
                                     problem_.space.axes[face.axis]));
    }
    if (periodic) {
      problem_.boundary.push_back({entry, {face.axis, false}, std::nullopt});
      return;
    }
    const Formula residual = in_context(section.path("condition"), [&] {
      return parse_equation(condition, words_.equation_scope(face));
    });
    const std::vector<int> unknowns = unknowns_of(residual);
    if (unknowns.empty())
      section.fail("condition", "it must hold u or one of its derivatives, such as u = 0");
    for (const FaceCondition& other : problem_.boundary) {
      if (other.face != face || unknowns_of(other.residual.value_or(0)) != unknowns) continue;
      section.fail("on", fmt::format("entry {} already sets the same quantity on {}; keep one",
                                     other.entry, problem_.face_name(face)));
    }
    problem_.boundary.push_back({entry, face, residual});
  }

  [[nodiscard]] std::vector<int> unknowns_of(const Formula& residual) const {
    std::vector<int> slots = residual.slots();
    std::erase_if(slots, [&](int slot) { return !problem_.slots().is_unknown(slot); });
    return slots;
  }

  Problem& problem_;
  const Vocabulary& words_;
  std::vector<Face> under_all_;
};

}  // namespace

Json read_boundary(const Json& entries, ConfigContext& context) {
  if (!entries.is_array()) {
    throw InputError(
        R"(problem.boundary must be a list, such as [{{"on": "all", "condition": "u = 0"}}])");
  }
  BoundaryReader reader(context);
  Json resolved = Json::array();
  for (const Json& entry : entries) resolved.push_back(reader.read(entry, count_of(resolved)));
  return resolved;
}

}  // namespace nngp
