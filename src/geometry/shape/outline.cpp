#include "geometry/shape/outline.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>

#include "base/process/interrupt.h"

namespace nngp::inline geometry {
namespace {

// In margins: places this close are one corner.
constexpr double kSameCorner = 100;
// Across the domain, for the surfaces that cross a curve and for its marks. A small figure finds
// its crossings from its own, shorter sides.
constexpr double kCrossingSamples = 256;
constexpr double kMarkSamples = 4096;

// Rising positions on a curve: its vertices, and more on long sides.
std::vector<double> samples_on(const Curve& curve, double gap) {
  std::vector<double> positions{0};
  for (size_t k = 1; k < curve.lengths().size(); ++k) {
    const double side = curve.lengths()[k] - curve.lengths()[k - 1];
    const int parts = static_cast<int>(std::clamp(std::ceil(side / gap), 1.0, kMarkSamples));
    for (int part = 1; part <= parts; ++part)
      positions.push_back(curve.lengths()[k - 1] + side * part / parts);
  }
  return positions;
}

struct SampledCurve {
  SampledCurve(const Curve& whole, double gap) : curve(whole), positions(samples_on(whole, gap)) {
    for (const double position : positions) places.push_back(curve.at(position));
  }

  // Appends the positions at which `side` changes, each to within `precision`.
  void add_changes(const std::function<double(const Place&)>& side, double precision,
                   std::vector<double>& found) const {
    double before = side(places[0]);
    for (size_t k = 1; k < positions.size(); ++k) {
      const double now = side(places[k]);
      double low = positions[k - 1];
      double high = positions[k];
      while (now != before && high - low > precision) {
        const double middle = std::midpoint(low, high);
        (side(curve.at(middle)) == before ? low : high) = middle;
      }
      if (std::exchange(before, now) != now) found.push_back(high);
    }
  }

  const Curve& curve;
  std::vector<double> positions;
  std::vector<Place> places;
};

class PieceSearch {
 public:
  PieceSearch(const Shape& shape, const std::vector<Curve>& curves)
      : shape_(shape),
        curves_(curves),
        width_(shape.design().box.widths().max()),
        marks_(shape.design().marks) {
    for (const Curve& curve : curves) add_crossings(curve);
  }

  [[nodiscard]] std::vector<Outline::Piece> pieces_of(int index) const {
    const Curve& curve = curves_[index];
    const std::vector<double> breaks = breaks_of(curve);
    std::vector<Outline::Piece> pieces;
    std::vector<std::vector<double>> kinds;
    for (size_t k = 1; k < breaks.size(); ++k) {
      // Not in the middle, where a symmetric figure may touch it.
      std::vector<double> kind =
          kind_at(curve, curve.at(std::lerp(breaks[k - 1], breaks[k], 0.4371)));
      if (!kinds.empty() && kind == kinds.back()) {
        pieces.back().to = breaks[k];
      } else {
        pieces.push_back({index, breaks[k - 1], breaks[k]});
        kinds.push_back(std::move(kind));
      }
    }
    if (curve.is_closed() && pieces.size() == 1) pieces[0].has_corners = false;
    if (curve.is_closed() && pieces.size() > 1 && kinds.front() == kinds.back()) {
      pieces.front().from = pieces.back().from - curve.length();
      pieces.pop_back();
    }
    std::vector<Outline::Piece> walls;
    for (size_t k = 0; k < pieces.size(); ++k) {
      if (!kinds[k].empty()) walls.push_back(pieces[k]);
    }
    return walls;
  }

 private:
  void add_crossings(const Curve& curve) {
    throw_if_interrupted();
    if (!curve.is_closed())
      crossings_.insert(crossings_.end(), {curve.vertices().front(), curve.vertices().back()});
    const SampledCurve sampled(curve, width_ / kCrossingSamples);
    const double margin = shape_.margin();
    std::vector<double> positions;
    for (const Surface& other : shape_.surfaces()) {
      if (&other == &shape_.surfaces()[curve.surface()] ||
          !other.bounds.meets(curve.bounds(), margin))
        continue;
      // Where the two run together, rounding must not look like crossing.
      sampled.add_changes(
          [&](const Place& place) { return other.level_at(place).distance > margin ? 1 : 0; },
          margin, positions);
    }
    for (const double position : positions) crossings_.push_back(curve.at(position));
  }

  // The materials and the marks. Empty where it is no wall.
  [[nodiscard]] std::vector<double> kind_at(const Curve& curve, const Place& place) const {
    const std::vector<WallPoint> sides = shape_.wall_at(curve.surface(), place);
    if (sides.empty()) return {};
    std::vector<double> kind{static_cast<double>(sides[0].material),
                             static_cast<double>(sides[0].beyond)};
    if (sides[0].beyond != Shape::kOutside) return kind;
    for (const double mark : marks_.evaluate(arma::mat(sides[0].place.x.data(), 1, 3)))
      kind.push_back(std::abs(mark) > 0 ? 1 : 0);
    return kind;
  }

  [[nodiscard]] std::vector<double> breaks_of(const Curve& curve) const {
    const double least = kSameCorner * shape_.margin();
    std::vector<double> positions;
    for (const Place& crossing : crossings_) {
      if (const std::optional<double> position = curve.position_of(crossing, least))
        positions.push_back(*position);
    }
    if (!shape_.design().marks.empty()) {
      const auto code = [&](const Place& place) {
        const std::vector<double> kind = kind_at(curve, place);
        return std::accumulate(kind.begin(), kind.end(), 0.0,
                               [](double sum, double entry) { return 3 * sum + entry + 2; });
      };
      SampledCurve(curve, width_ / kMarkSamples).add_changes(code, shape_.margin(), positions);
    }
    std::ranges::sort(positions);
    std::vector<double> breaks{0};
    for (const double position : positions) {
      if (position > breaks.back() + least && position < curve.length() - least)
        breaks.push_back(position);
    }
    if (curve.length() > least) breaks.push_back(curve.length());
    return breaks;
  }

  const Shape& shape_;
  const std::vector<Curve>& curves_;
  double width_;
  Program marks_;
  std::vector<Place> crossings_;
};

}  // namespace

Outline::Outline(const Shape& shape) {
  for (int surface = 0; surface < count_of(shape.surfaces()); ++surface)
    std::ranges::move(curves_of(shape, surface), std::back_inserter(curves));
  const PieceSearch search(shape, curves);
  for (int curve = 0; curve < count_of(curves); ++curve) {
    for (const Piece& piece : search.pieces_of(curve)) {
      pieces.push_back(piece);
      if (piece.has_corners)
        corners.insert(corners.end(), {curves[curve].at(piece.from), curves[curve].at(piece.to)});
    }
  }
}

std::vector<Place> Outline::polyline(const Piece& piece) const {
  const Curve& curve = curves[piece.curve];
  std::vector<Place> places{curve.at(piece.from)};
  for (const double lap : {-curve.length(), 0.0}) {
    for (size_t k = 1; k < curve.vertices().size(); ++k) {
      if (curve.lengths()[k] + lap > piece.from && curve.lengths()[k] + lap < piece.to)
        places.push_back(curve.vertices()[k]);
    }
  }
  places.push_back(curve.at(piece.to));
  return places;
}

}  // namespace nngp::inline geometry
