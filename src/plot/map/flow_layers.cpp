#include "plot/map/flow_layers.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "geometry/shape/shape.h"
#include "plot/map/streamlines.h"

namespace nngp::inline plot {
namespace {

// In pixels: the map still shows between lines this far apart.
constexpr double kStreamlineSpacing = 10;
// Places along a line from one arrowhead to the next: about the side of a map.
constexpr int kPlacesForAnArrow = 200;
// In pixels: half the length of an arrowhead, and half its width.
constexpr double kArrowLength = 2.5;
constexpr double kArrowWidth = 2.2;

// Even one that is thinner than a pixel. Flow may cross an interface.
bool has_wall_between(const Shape& shape, const Place& from, const Place& to) {
  const std::optional<WallPoint> wall = shape.facing_wall(from, distance_between(from, to));
  return shape.material_at(to) == Shape::kOutside ||
         (wall && wall->beyond == Shape::kOutside && dot(to - wall->place, wall->normal) > 0);
}

// Each is a line of three places.
std::vector<Streamline> arrowheads_on(const Streamline& line) {
  const int count = 1 + count_of(line) / kPlacesForAnArrow;
  std::vector<Streamline> heads;
  for (int k = 0; k < count; ++k) {
    const int at = (2 * k + 1) * count_of(line) / (2 * count);
    const Place ahead = unit_along(line[at] - line[at - 1]);
    const Place base = line[at] - 2 * kArrowLength * ahead;
    heads.push_back(
        {base + kArrowWidth * turned(ahead), line[at], base - kArrowWidth * turned(ahead)});
  }
  return heads;
}

}  // namespace

void add_streamlines(const Raster& along_x, const Raster& along_y, const MapPlane& plane,
                     const Space& space, Panel& panel) {
  const Box& rectangle = plane.rectangle();
  const double dx = rectangle.width(0) / plane.frame().width;
  const double dy = rectangle.width(1) / plane.frame().height;
  // A shape's plane is that of its first two coordinates.
  const Place corner = Place::of(plane.points_at(arma::zeros(2, 1)).memptr(), space.shaped());
  const auto in_shape = [&](const Place& pixel) {
    return corner + Place{{pixel[0] * dx, pixel[1] * dy, 0}};
  };
  const WallTest crosses_wall = [&](const Place& from, const Place& to) {
    return space.shape && has_wall_between(*space.shape, in_shape(from), in_shape(to));
  };
  std::string data;
  const auto write = [&](const Streamline& line) {
    for (const Place& pixel : line) data += fmt::format("{:.2f},{:.2f}\n", pixel[0], pixel[1]);
    data += "\n";
  };
  for (const Streamline& line :
       streamlines(along_x / dx, along_y / dy, kStreamlineSpacing, crosses_wall)) {
    write(line);
    std::ranges::for_each(arrowheads_on(line), write);
  }
  if (data.empty()) return;
  panel.setup += fmt::format("set x2range [0:{}]\nset y2range [0:{}]\n$streamlines << END\n{}END\n",
                             plane.frame().width, plane.frame().height, data);
  panel.layers.insert(panel.layers.begin() + 1,
                      "$streamlines axes x2y2 with lines linecolor 'white' linewidth 0.7 notitle");
}

}  // namespace nngp::inline plot
