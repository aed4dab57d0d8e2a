#include "stencil/grid/nodes.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nngp::inline stencil {
namespace {

// Over this many cells from a wall, the spacing is crowded as Chebyshev's points are. One-sided
// stencils on even points would make waves grow.
constexpr double kCrowdedCells = 8;

// ∫ dx / spacing over one segment, and its inverse.
class CellMeasure {
 public:
  CellMeasure(const Spacing& spacing, double from, double to) {
    const auto first = std::upper_bound(spacing.places.begin(), spacing.places.end(), from);
    const auto last = std::max(first, std::lower_bound(first, spacing.places.end(), to));
    places_ = arma::join_cols(arma::vec{from}, arma::vec(std::vector<double>(first, last)),
                              arma::vec{to});
    sizes_ = spacing.at(places_);
    counts_.zeros(places_.n_elem);
    for (uword k = 1; k < places_.n_elem; ++k) {
      const double rise = sizes_[k] / sizes_[k - 1] - 1;
      counts_[k] = counts_[k - 1] + (places_[k] - places_[k - 1]) / sizes_[k - 1] *
                                        (rise == 0 ? 1 : std::log1p(rise) / rise);
    }
  }

  [[nodiscard]] double total() const { return counts_.back(); }

  [[nodiscard]] double place_of(double count) const {
    const auto k = static_cast<uword>(
        std::upper_bound(counts_.begin() + 1, counts_.end() - 1, count) - counts_.begin() - 1);
    const double slope = (sizes_[k + 1] - sizes_[k]) / (places_[k + 1] - places_[k]);
    const double further = count - counts_[k];
    return places_[k] + sizes_[k] * (slope == 0 ? further : std::expm1(slope * further) / slope);
  }

 private:
  arma::vec places_;
  arma::vec sizes_;
  arma::vec counts_;
};

std::vector<CellMeasure> measures_of(const AxisShape& shape, const Spacing& spacing) {
  std::vector<CellMeasure> measures;
  double from = shape.lower;
  for (const double place : shape.breaks) {
    measures.emplace_back(spacing, from, place - shape.margin);
    from = place + shape.margin;
  }
  measures.emplace_back(spacing, from, shape.upper);
  return measures;
}

// A crowded cell is 2/π of a plain one on average. A denser axis has at least two cells more, so
// that its degree is higher in a short segment too.
double cells_in(const AxisShape& shape, const CellMeasure& measure, const Resolution& resolution) {
  const double plain = measure.total();
  const double crowded = std::min(plain * std::numbers::pi / 2,
                                  plain + 2 * kCrowdedCells * (1 - 2 / std::numbers::pi));
  const double cells =
      std::max<double>(std::round(shape.wraps ? plain : crowded), shape.least_cells);
  return resolution.density == 1 ? cells
                                 : std::max(std::ceil(resolution.density * cells), cells + 2);
}

arma::vec crowding(int cells, double ramp) {
  arma::vec from_wall = arma::regspace(0.5, cells - 0.5);
  from_wall = arma::min(from_wall, cells - from_wall) / std::min(ramp, cells / 2.0);
  return arma::sin(std::numbers::pi / 2 * arma::clamp(from_wall, 0, 1));
}

}  // namespace

double count_nodes(const AxisShape& shape, const Spacing& spacing, const Resolution& resolution) {
  double count = 0;
  for (const CellMeasure& measure : measures_of(shape, spacing))
    count += cells_in(shape, measure, resolution) + (shape.wraps ? 0 : 1);
  return count;
}

PlacedAxis place_nodes(const AxisShape& shape, const Spacing& spacing,
                       const Resolution& resolution) {
  std::vector<double> nodes;
  std::vector<double> scales;
  std::vector<int> starts{0};
  const std::vector<CellMeasure> measures = measures_of(shape, spacing);
  for (size_t segment = 0; segment < measures.size(); ++segment) {
    const CellMeasure& measure = measures[segment];
    const auto cells = static_cast<int>(cells_in(shape, measure, resolution));
    const arma::vec passed =
        arma::cumsum(shape.wraps ? arma::vec(arma::ones(cells))
                                 : crowding(cells, kCrowdedCells * resolution.density));
    const double scale = measure.total() / passed.back();
    nodes.push_back(measure.place_of(0));
    for (int cell = 0; cell + 1 < cells; ++cell)
      nodes.push_back(measure.place_of(scale * passed[cell]));
    if (!shape.wraps)
      nodes.push_back(segment < shape.breaks.size() ? shape.breaks[segment] - shape.margin
                                                    : shape.upper);
    scales.insert(scales.end(), cells, scale);
    starts.push_back(count_of(nodes));
  }
  if (shape.bare[0]) nodes.front() = std::lerp(nodes[0], nodes[1], 0.25);
  if (shape.bare[1]) nodes.back() = std::lerp(nodes.back(), nodes[nodes.size() - 2], 0.25);
  const Axis axis{shape.lower, shape.upper, nodes, starts, shape.wraps};
  return {axis, spacing.at(axis.cells().middles) % arma::vec(scales)};
}

}  // namespace nngp::inline stencil
