#include "output/shape_json.h"

#include <algorithm>
#include <string>
#include <vector>

#include "base/limits.h"
#include "output/grid_json.h"
#include "output/json_checks.h"

namespace nngp::inline output {
namespace {

// Above what the solver uses, and low enough that a damaged file costs no time.
constexpr int kHighestCloudDegree = 10;

Names use_names() { return {"outline", "hole", "domain", "region", "cut"}; }
Names figure_kind_names() { return {"ball", "polygon", "box", "test"}; }

Figure figure_from_json(const Json& json, int dimension) {
  const int use = index_of(use_names(), json.at("use").get<std::string>());
  const int kind = index_of(figure_kind_names(), json.at("kind").get<std::string>());
  require_sound(use >= 0 && use != static_cast<int>(Figure::Use::kDomain) && kind >= 0, "figures");
  Figure figure{static_cast<Figure::Use>(use), static_cast<Figure::Kind>(kind),
                json.at("name").get<std::string>()};
  if (figure.kind == Figure::Kind::kTest) {
    figure.test = formula_from_json(json.at("test"), dimension, nullptr);
    return figure;
  }
  const bool is_ball = figure.kind == Figure::Kind::kBall;
  const int height = is_ball                             ? count_of(json.at("points"))
                     : figure.kind == Figure::Kind::kBox ? dimension
                                                         : 2;
  require_sound(height >= 2 && height <= dimension, "points");
  figure.points = columns_of(json, "points", height);
  figure.radius = is_ball ? json.at("radius").get<double>() : 0;
  require_sound(is_ball ? figure.radius > 0
                : figure.kind == Figure::Kind::kBox
                    ? figure.points.n_cols == 2
                    : figure.points.n_cols >= 3 && figure.points.n_cols <= limits::kCorners,
                "points");
  return figure;
}

}  // namespace

Json shape_to_json(const Shape& shape) {
  Json figures = Json::array();
  for (const Figure& figure : shape.design().figures) {
    Json entry{{"use", use_names()[static_cast<int>(figure.use)]},
               {"kind", figure_kind_names()[static_cast<int>(figure.kind)]},
               {"name", figure.name}};
    if (figure.kind == Figure::Kind::kTest) {
      entry["test"] = formula_to_json(figure.test);
    } else {
      entry["points"] = as_list(figure.points);
    }
    if (figure.kind == Figure::Kind::kBall) entry["radius"] = figure.radius;
    figures.push_back(std::move(entry));
  }
  return {{"dimension", shape.dimension()}, {"figures", std::move(figures)}};
}

std::shared_ptr<const Shape> shape_from_json(const Json& json, const Space& space) {
  const int dimension =
      whole_number(json.at("dimension"), "dimension", 2, std::min(space.dimension(), 3));
  Shape::Design design = Shape::Design::of(space, dimension);
  require_sound(
      design.box.widths().min() > 0 && count_of(json.at("figures")) <= 3 * limits::kFigures,
      "shape");
  for (const Json& figure : json.at("figures"))
    design.figures.push_back(figure_from_json(figure, dimension));
  require_sound(
      std::ranges::count(design.figures, Figure::Use::kCut, &Figure::use) <= limits::kCuts,
      "figures");
  return std::make_shared<Shape>(std::move(design));
}

Json cloud_to_json(const Cloud& cloud) {
  std::vector<Place> normals;
  for (const WallPoint& wall : cloud.scatter().walls) normals.push_back(wall.normal);
  return {{"degree", cloud.degree()},
          {"points", as_list(cloud.points())},
          {"spacings", cloud.scatter().sizes},
          {"normals", as_list(as_points(normals, cloud.dimension()))},
          {"stems", cloud.scatter().stems}};
}

std::shared_ptr<const Cloud> cloud_from_json(const Json& json,
                                             const std::shared_ptr<const Shape>& shape) {
  require_sound(shape != nullptr, "clouds");
  const int dimension = shape->dimension();
  const arma::mat points = columns_of(json, "points", dimension);
  const arma::mat normals = columns_of(json, "normals", dimension);
  Scatter scatter;
  scatter.sizes = as_list(sized(json, "spacings", points.n_cols));
  require_sound(!points.empty() && std::ranges::min(scatter.sizes) > 0 &&
                    normals.n_cols + json.at("stems").size() <= points.n_cols,
                "points");
  for (uword k = 0; k < points.n_cols; ++k) {
    scatter.places.push_back(Place::of(points.colptr(k), dimension));
    require_sound(shape->bounds().reaches(scatter.places[k], shape->margin()), "points");
    if (k < normals.n_cols)
      scatter.walls.push_back(
          {scatter.places[k], Place::of(normals.colptr(k), dimension), scatter.sizes[k]});
  }
  for (const Json& stem : json.at("stems"))
    scatter.stems.push_back(whole_number(stem, "stems", 0, count_of(scatter.walls) - 1));
  return std::make_shared<Cloud>(shape, std::move(scatter),
                                 whole_number(json.at("degree"), "degree", 1, kHighestCloudDegree));
}

}  // namespace nngp::inline output
