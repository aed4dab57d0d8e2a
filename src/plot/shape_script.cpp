#include "plot/shape_script.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "base/error.h"
#include "geometry/shape/outline.h"
#include "geometry/shape/walls.h"
#include "output/shape_files.h"
#include "plot/gnuplot.h"
#include "plot/page/page.h"

namespace nngp::inline plot {
namespace {

// More names than these cannot be told apart on a page.
constexpr size_t kMostWallNames = 24;
// Of the box: keeps the walls on its faces off the axes.
constexpr double kWallMargin = 0.01;
constexpr FrameSize kSolidPage{640, 440};

// Larger than a map among others, to leave room for the names.
FrameSize lone_frame(double proportion) {
  const double height = std::min(400.0, 750 / proportion);
  return {static_cast<int>(height * proportion), static_cast<int>(height)};
}

std::string lines_of(const std::vector<Place>& places, int dimension) {
  std::string text;
  for (const Place& place : places)
    text += fmt::format("{:.12g}\n", fmt::join(place.x.begin(), place.x.begin() + dimension, ","));
  return text + "\n";
}

// The walls of one name.
struct NamedWalls {
  std::string name;
  bool is_interface;
  std::string data{};
  // The middle of its longest piece.
  WallPoint middle{};
};

// Null for a cut, which has no name.
NamedWalls* entry_for(const Shape& shape, const WallPoint& wall, std::vector<NamedWalls>& all) {
  const std::string name = shape.names_at(wall).at(0);
  const auto found = std::ranges::find(all, name, &NamedWalls::name);
  if (found != all.end()) return &*found;
  return name.empty() || all.size() == kMostWallNames
             ? nullptr
             : &all.emplace_back(NamedWalls{name, wall.beyond != Shape::kOutside});
}

std::vector<NamedWalls> named_walls(const Shape& shape) {
  std::vector<NamedWalls> all;
  if (shape.dimension() == 3) {
    const std::vector<WallPoint> walls = place_walls(shape, shape.spacing().scaled(0.5));
    for (size_t k = 0; k < walls.size(); k += 1 + walls.size() / (2 * kMostPointsDrawn)) {
      if (NamedWalls* own = entry_for(shape, walls[k], all))
        own->data += lines_of({walls[k].place}, 3);
    }
    return all;
  }
  const Outline& outline = shape.outline();
  for (const Outline::Piece& piece : outline.pieces) {
    const Curve& curve = outline.curves[piece.curve];
    const std::vector<WallPoint> sides =
        shape.wall_at(curve.surface(), curve.at(std::lerp(piece.from, piece.to, 0.49)));
    NamedWalls* own = sides.empty() ? nullptr : entry_for(shape, sides[0], all);
    if (own == nullptr) continue;
    own->data += lines_of(outline.polyline(piece), 2);
    if (piece.to - piece.from <= own->middle.size) continue;
    own->middle = sides[0];
    own->middle.size = piece.to - piece.from;
  }
  return all;
}

std::shared_ptr<const Shape> shape_to_draw(const Problem& problem) {
  if (problem.space.shape) return problem.space.shape;
  const int time = index_of(problem.space.axes, "t");
  const int dimension = problem.space.dimension() - (time >= 0 ? 1 : 0);
  if (problem.type != ProblemType::kPde || dimension < 2 || dimension > 3)
    throw InputError(
        "--plot: only an equation in two or three coordinates has a shape to draw; leave it out");
  return std::make_shared<Shape>(Shape::Design::of(problem.space, dimension, time));
}

// Just inside its wall.
std::string label_of(const NamedWalls& walls, int colour) {
  const Place& normal = walls.middle.normal;
  const char* side = normal[0] > 0.5 ? "right" : normal[0] < -0.5 ? "left" : "center";
  return fmt::format(
      "set label {} at {:.12g}, {:.12g} {} offset {:.2f}, {:.2f} textcolor linetype {} front\n",
      gnuplot_text(walls.name), walls.middle.place[0], walls.middle.place[1], side,
      -0.8 * normal[0], -0.8 * normal[1], colour);
}

}  // namespace

std::string outline_data(const Space& space) {
  if (space.shaped() != 2) return "";
  std::string text = "$outline << END\n";
  for (const Outline::Piece& piece : space.shape->outline().pieces) {
    const Figure* figure =
        space.shape->figure_of(space.shape->outline().curves[piece.curve].surface());
    if (figure == nullptr || figure->use != Figure::Use::kCut)
      text += lines_of(space.shape->outline().polyline(piece), 2);
  }
  return text + "END\n";
}

std::string shape_script(const Experiment& experiment) {
  const std::shared_ptr<const Shape> shape = shape_to_draw(experiment.problem);
  const Names& axes = shape->design().axes;
  std::string data;
  std::string labels;
  Names layers;
  for (const NamedWalls& walls : named_walls(*shape)) {
    const int colour = count_of(layers) % 7 + 1;
    data += fmt::format("$walls_{} << END\n{}END\n", layers.size(), walls.data);
    const char* style = axes.size() == 3     ? "points pointtype 7 pointsize 0.25"
                        : walls.is_interface ? "lines linewidth 1.5 dashtype 2"
                                             : "lines linewidth 2";
    layers.push_back(
        fmt::format("$walls_{} with {} linecolor {} {}", layers.size(), style, colour,
                    axes.size() == 3 ? "title " + gnuplot_text(walls.name) : "notitle"));
    if (axes.size() == 2) labels += label_of(walls, colour);
  }
  const Box& box = shape->design().box;
  if (axes.size() == 2) {
    const auto axis = [&](int k) {
      return PlotAxis::over(axes[k], {box.lower[k], box.upper[k]}, kWallMargin);
    };
    const Panel panel{.x = axis(0),
                      .y = axis(1),
                      .layers = layers,
                      .setup = labels,
                      .frame = lone_frame(map_proportion(box))};
    return page_script({experiment.name, {panel}, "", data, "shape"});
  }
  std::string setup = fmt::format(
      "eval fresh\nset title {}\nset key below horizontal samplen 2\nset border 31\nset view equal "
      "xyz\nset xyplane 0\nset xtics offset -1, -0.3\nset ytics offset 1.5, 0\n",
      gnuplot_text(experiment.name));
  for (int axis = 0; axis < 3; ++axis) {
    setup += fmt::format(
        "set {0}label {1}\nset {0}range [{2:.17g}:{3:.17g}]\nset {0}tics ({2:.17g}, {4:.17g}, "
        "{3:.17g})\n",
        "xyz"[axis], gnuplot_text(axes[axis]), box.lower[axis], box.upper[axis], box.middle(axis));
  }
  return fmt::format("{}{}{}splot {}\n{}",
                     gnuplot_opening("shape", kSolidPage.width, kSolidPage.height), data, setup,
                     join(layers, kLayerSeparator), kGnuplotClosing);
}

}  // namespace nngp::inline plot
