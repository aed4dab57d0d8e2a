#include "output/shape_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/process/parallel.h"
#include "geometry/cloud/cells.h"
#include "geometry/cloud/cloud.h"
#include "table/csv.h"

namespace nngp::inline output {
namespace {

// Of map.csv: about 1 MB of text for a slice. Many slices share fewer.
constexpr double kMapPixels = 160 * 160;
constexpr double kAllMapPixels = 4e5;
constexpr double kLeastMapPixels = 40 * 40;
constexpr double kMostMapProportion = 8;
// Where time is a coordinate.
constexpr int kSeriesTimes = 11;
// Of the first spacing, for a solver that has no cloud of its own.
constexpr double kDisplaySpacing = 0.5;

// The pixels of map.csv, for each slice of the model in turn. They span the first two coordinates.
struct MapLayout {
  int columns;
  int rows;
  // The other coordinates: the middle of the third, and the end of a time.
  arma::vec through;

  [[nodiscard]] int pixels() const { return columns * rows; }
};

MapLayout map_layout(const Problem& problem, const Result& result) {
  const Box& box = problem.space.box;
  const double pixels =
      std::clamp(kAllMapPixels / count_of(result.model.slices), kLeastMapPixels, kMapPixels);
  const double proportion = map_proportion(box);
  arma::vec through = box.lower + box.widths() / 2;
  if (box.dimension() > problem.space.shaped()) through.back() = box.upper.back();
  return {static_cast<int>(std::sqrt(pixels * proportion)),
          static_cast<int>(std::sqrt(pixels / proportion)), through};
}

std::string map_table(const Problem& problem, const Result& result) {
  const MapLayout map = map_layout(problem, result);
  const Box& box = problem.space.box;
  arma::mat points = arma::repmat(map.through, 1, map.pixels());
  for (int pixel = 0; pixel < map.pixels(); ++pixel) {
    const int row = pixel / map.columns;
    points(0, pixel) = box.lower[0] + (pixel % map.columns + 0.5) / map.columns * box.width(0);
    points(1, pixel) = box.lower[1] + (row + 0.5) / map.rows * box.width(1);
  }
  const arma::uvec inside = problem.space.inside(points);
  const Names own{"mean", "std", "exact", "error"};
  Csv header;
  header.texts(apart_from({problem.space.axes[0], problem.space.axes[1]}, own))
      .texts(own)
      .end_row();
  std::string text = header.take();
  Names along(map.columns);
  for (int column = 0; column < map.columns; ++column)
    along[column] = fmt::format("{:.12g}", points(0, column));
  for (const Slice& slice : result.model.slices) {
    const Moments moments = slice.moments(points.cols(inside));
    const arma::vec exact = problem.exact_of(slice.quantity)
                                .value_or(kNan)
                                .evaluate(problem.variables_at(points.cols(inside), slice.time));
    arma::mat values(map.pixels(), own.size(), arma::fill::value(kNan));
    values.rows(inside) = arma::join_rows(moments.mean, moments.std, exact, moments.mean - exact);
    values(arma::find_nonfinite(values)).fill(kNan);
    Names lines(map.rows);
    parallel_for(map.rows, [&](int row) {
      const std::string across = fmt::format("{:.12g}", points(1, row * map.columns));
      for (int column = 0, pixel = row * map.columns; column < map.columns; ++column, ++pixel)
        lines[row] +=
            fmt::format("{},{},{:.7g},{:.3g},{:.7g},{:.3g}\n", along[column], across,
                        values(pixel, 0), values(pixel, 1), values(pixel, 2), values(pixel, 3));
    });
    text += join(lines, "");
  }
  return text;
}

// Little-endian, after its length, in base 64. A name is an identifier, so it needs no escaping.
template <class Number>
std::string data_array(std::string_view type, const std::string& name,
                       const std::vector<Number>& values, int components = 1) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::uint64_t length = values.size() * sizeof(Number);
  std::string bytes(reinterpret_cast<const char*>(&length), sizeof(length));
  bytes.append(reinterpret_cast<const char*>(values.data()), length);
  std::string text =
      fmt::format(R"(<DataArray type="{}" Name="{}"{} format="binary">)", type, name,
                  components > 1 ? fmt::format(R"( NumberOfComponents="{}")", components) : "");
  for (size_t first = 0; first < bytes.size(); first += 3) {
    const size_t count = std::min<size_t>(bytes.size() - first, 3);
    unsigned group = 0;
    for (size_t k = 0; k < 3; ++k)
      group = group << 8U | (k < count ? static_cast<unsigned char>(bytes[first + k]) : 0U);
    for (size_t k = 0; k < 4; ++k) text += k <= count ? kDigits[group >> (18 - 6 * k) & 63U] : '=';
  }
  return text + "</DataArray>\n";
}

// VTK's unstructured grid, on the points of the stencil solver and the shape's corners.
class SolutionGrid {
 public:
  SolutionGrid(const Problem& problem, const Model& model) : problem_(problem), model_(model) {
    const Shape& shape = *problem.space.shape;
    const std::optional<GridEstimate>& grid = model.slices.back().grid;
    const Scatter scatter = grid ? grid->fine->grid.cloud->scatter()
                                 : scatter_points(shape, shape.spacing().scaled(kDisplaySpacing));
    const DisplayMesh mesh = display_mesh(shape, scatter);
    const arma::Mat<int>& cells = mesh.cells;
    points_ = as_points(mesh.places, shape.dimension());
    std::vector<int> ends(cells.n_cols);
    for (uword k = 0; k < cells.n_cols; ++k) ends[k] = static_cast<int>((k + 1) * cells.n_rows);
    constexpr std::uint8_t kTriangle = 5;
    constexpr std::uint8_t kTetrahedron = 10;
    geometry_ = fmt::format(
        "<Piece NumberOfPoints=\"{}\" "
        "NumberOfCells=\"{}\">\n<Points>\n{}</Points>\n<Cells>\n{}{}{}</Cells>\n",
        points_.n_cols, cells.n_cols, data_array("Float64", "points", mesh.places, 3),
        data_array("Int32", "connectivity", std::vector<int>(cells.begin(), cells.end())),
        data_array("Int32", "offsets", ends),
        data_array("UInt8", "types",
                   std::vector(cells.n_cols, shape.dimension() == 2 ? kTriangle : kTetrahedron)));
    if (!shape.has(Figure::Use::kRegion) || index_of(problem.quantities(), "region") >= 0) return;
    std::vector<int> regions(mesh.places.size());
    std::ranges::transform(mesh.places, regions.begin(),
                           [&](const Place& place) { return shape.region_at(place); });
    regions_ = data_array("Int32", "region", regions);
  }

  // Of the slices from this one, which are at one time or hold all times.
  [[nodiscard]] std::string file(int first_slice, double time) const {
    arma::mat points(problem_.space.dimension(), points_.n_cols, arma::fill::value(time));
    points.head_rows(points_.n_rows) = points_;
    const Names names = problem_.quantities();
    std::string arrays;
    for (int quantity = 0; quantity < count_of(names); ++quantity) {
      const Moments moments = model_.slices[first_slice + quantity].moments(points);
      std::string std_name = names[quantity] + "_std";
      while (index_of(names, std_name) >= 0) std_name += "_";
      arrays += data_array("Float64", names[quantity], as_list(moments.mean)) +
                data_array("Float64", std_name, as_list(moments.std));
    }
    return fmt::format(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
        "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n{}<PointData "
        "Scalars=\"{}\">\n{}{}</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        geometry_, names[0], arrays, regions_);
  }

 private:
  const Problem& problem_;
  const Model& model_;
  arma::mat points_;
  std::string geometry_;
  std::string regions_;
};

}  // namespace

double map_proportion(const Box& box) {
  return std::clamp(box.width(0) / box.width(1), 1 / kMostMapProportion, kMostMapProportion);
}

void add_shape_files(const Problem& problem, const Result& result, Files& files) {
  const Model& model = result.model;
  files["map.csv"] = map_table(problem, result);
  const SolutionGrid grid(problem, model);
  if (problem.time_axis() < 0) {
    files["solution.vtu"] = grid.file(0, 0);
    return;
  }
  std::string series;
  for (int k = 0; k < (model.marched ? count_of(model.slices) / model.quantities() : kSeriesTimes);
       ++k) {
    const int first = model.marched ? k * model.quantities() : 0;
    const double time = model.marched
                            ? model.slices[first].time
                            : std::lerp(model.space.box.lower.back(), model.space.box.upper.back(),
                                        k / (kSeriesTimes - 1.0));
    const std::string name = fmt::format("solution_{:04}.vtu", k);
    files[name] = grid.file(first, time);
    series += fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", format_number(time), name);
  }
  files["solution.pvd"] = fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
      "version=\"0.1\">\n<Collection>\n{}</Collection>\n</VTKFile>\n",
      series);
}

}  // namespace nngp::inline output
