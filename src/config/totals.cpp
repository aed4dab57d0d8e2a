#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "geometry/shape/shape.h"

namespace nngp::inline config {
namespace {

class TotalReader {
 public:
  TotalReader(const Json& given, const std::string& path, ConfigContext& context)
      : section_(given, path, {"integral", "on", "value", "at"}),
        context_(context),
        problem_(context.experiment.problem),
        space_(problem_.space) {}

  std::vector<Total::Term> read() {
    if (section_.has("integral") == section_.has("value"))
      section_.fail("integral", R"(give either this or "value")");
    std::vector<Total::Term> terms = section_.has("value") ? std::vector{value()} : integrals();
    static_cast<void>(section_.finish(section_.has("value") ? "a value" : "an integral"));
    return terms;
  }

 private:
  Formula formula(const std::string& key, const Normal& normal = {}) {
    return context_.field_formula(section_.take(key), section_.path(key), normal);
  }

  Total::Term value() {
    const Formula own = formula("value");
    if (!section_.has("at") && problem_.varies_in_space(own))
      section_.fail("value", fmt::format(R"(it varies in space; add "at", such as {{"{}": {:g}}})",
                                         space_.axes[0], space_.box.middle(0)));
    return {own, Point{section_.has("at") ? context_.point(section_) : arma::vec()}};
  }

  std::vector<Total::Term> integrals() {
    if (space_.dimension() == 0)
      section_.fail("integral",
                    "there is no problem.domain to integrate over; for an integral in time, add a "
                    "field with an equation such as area_t = u");
    if (!section_.has("on")) return {{formula("integral"), Volume{}}};
    const Names names = section_.texts("on");
    if (names.empty())
      section_.expected("on", "the name of a boundary or a region, or a list of them");
    return space_.shape ? std::vector{on_shape(names)} : on_faces(names);
  }

  // The names that each face of the domain goes by.
  [[nodiscard]] Names names_of(Face face) const {
    return {"all", space_.axes[face.axis], problem_.face_name(face)};
  }

  [[nodiscard]] std::vector<Face> faces() const {
    std::vector<Face> all;
    for (int axis = 0; axis < space_.dimension(); ++axis) {
      if (axis != problem_.time_axis() || space_.dimension() == 1)
        all.insert(all.end(), {{axis, false}, {axis, true}});
    }
    return all;
  }

  void require_known(const Names& names, Names valid) const {
    for (const Face face : faces()) {
      for (const std::string& name : names_of(face)) index_or_add(valid, name);
    }
    for (const std::string& name : names) {
      if (index_of(valid, name) < 0)
        section_.fail("on", fmt::format("unknown boundary or region '{}'; {}", excerpt(name),
                                        suggest_name(name, valid)));
    }
  }

  std::vector<Total::Term> on_faces(const Names& names) {
    require_known(names, {});
    std::vector<Total::Term> terms;
    for (const Face face : faces()) {
      if (const Names own = names_of(face); std::ranges::find_first_of(own, names) != own.end())
        terms.push_back({formula("integral", normal_of(face)), face});
    }
    return terms;
  }

  Total::Term on_shape(const Names& names) {
    Names valid;
    Volume volume;
    Names regions;
    for (const Figure& figure : space_.shape->design().figures) {
      index_or_add(valid, figure.name);
      if (figure.use != Figure::Use::kRegion) continue;
      regions.push_back(figure.name);
      if (index_of(names, figure.name) >= 0) volume.regions.push_back(count_of(regions));
    }
    require_known(names, valid);
    if (volume.regions.empty()) {
      for (const std::string& name : names) require_wall(name);
      return {formula("integral", normal_formulas(space_.shape)), Walls{names}};
    }
    if (std::ranges::any_of(names,
                            [&](const std::string& name) { return index_of(regions, name) < 0; }))
      section_.fail("on", "it names both regions and boundaries; give each a total of its own");
    return {formula("integral"), volume};
  }

  void require_wall(const std::string& name) const {
    const Shape& shape = *space_.shape;
    const auto is_named = [&](const WallPoint& wall) {
      return wall.beyond == Shape::kOutside && index_of(shape.names_at(wall), name) >= 0;
    };
    if (name != "all" && std::ranges::none_of(shape.first_walls(), is_named))
      section_.fail("on", fmt::format("the shape has no wall on '{}'; remove it", excerpt(name)));
  }

  Section section_;
  ConfigContext& context_;
  const Problem& problem_;
  const Space& space_;
};

}  // namespace

void name_totals(Section& section, ConfigContext& context) {
  if (!section.has("totals")) return;
  const Json totals = section.take("totals");
  if (!totals.is_object() || count_of(totals) > limits::kTotals)
    section.expected(
        "totals", fmt::format(R"(an object of up to {}, such as {{"mass": {{"integral": "u"}}}})",
                              limits::kTotals));
  for (const auto& item : totals.items()) {
    context.require_free_name(section, "totals", item.key());
    context.words.totals.push_back(item.key());
  }
}

void read_totals(Section& section, ConfigContext& context) {
  Problem& problem = context.experiment.problem;
  const Json given = section.peek("totals");
  for (const std::string& name : context.words.totals) {
    const std::string key = "totals." + name;
    Total total{name, TotalReader(given.at(name), section.path(key), context).read()};
    for (const ScalarDerivative& used : problem.slots.scalars_in(total.terms[0].formula)) {
      if (used.index >= count_of(problem.scalars) + count_of(problem.totals))
        section.fail(key, fmt::format("a total can use only those before it; move {} up",
                                      context.words.totals[used.index - problem.scalars.size()]));
    }
    problem.totals.push_back(std::move(total));
  }
}

}  // namespace nngp::inline config
