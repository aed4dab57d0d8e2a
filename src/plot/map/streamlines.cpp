#include "plot/map/streamlines.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "geometry/shape/place_bins.h"

namespace nngp::inline plot {
namespace {

// In pixels. The midpoint rule then drifts by under a pixel round the tightest visible eddy.
constexpr double kStreamStep = 1.5;
// Of the greatest speed. A corner's first eddy has about 1e-3; far below that is solver's error.
constexpr double kStillShare = 1e-5;
// In spacings: a shorter line would only be a speck.
constexpr double kShortestLine = 2.5;

class StreamTracer {
 public:
  StreamTracer(const Raster& along_x, const Raster& along_y, double spacing,
               const WallTest& crosses_wall)
      : along_x_(along_x),
        along_y_(along_y),
        spacing_(spacing),
        crosses_wall_(crosses_wall),
        page_{{}, {{static_cast<double>(along_x.n_rows), static_cast<double>(along_x.n_cols), 0}}},
        drawn_(page_) {
    const arma::mat speeds = arma::hypot(along_x, along_y);
    still_ = kStillShare * max_abs(speeds(arma::find_finite(speeds)));
  }

  // A lattice of seeds, from the middle outwards, reaches the parts that walls keep apart.
  std::vector<Streamline> run() {
    std::vector<Place> seeds;
    for (int row = 0; (row + 0.5) * spacing_ < 2 * page_.upper[1]; ++row) {
      for (int column = 0; (column + 0.5) * spacing_ < 2 * page_.upper[0]; ++column)
        seeds.push_back(spacing_ / 2 * Place{{column + 0.5, row + 0.5, 0}});
    }
    std::ranges::stable_sort(
        seeds, {}, [&](const Place& seed) { return distance_between(seed, 0.5 * page_.upper); });
    size_t next = 0;
    for (const Place& seed : seeds) {
      for (start_at(seed); next < lines_.size(); ++next) start_beside(Streamline(lines_[next]));
    }
    return std::move(lines_);
  }

 private:
  void start_beside(const Streamline& line) {
    for (size_t k = 1; k < line.size(); k += 2) {
      const Place aside = spacing_ * turned(unit_along(line[k] - line[k - 1]));
      start_at(line[k] + aside);
      start_at(line[k] - aside);
    }
  }

  [[nodiscard]] std::optional<Place> direction_at(const Place& place) const {
    if (!(place[0] >= 0 && place[0] < page_.upper[0] && place[1] >= 0 &&
          place[1] < page_.upper[1]) ||
        std::isnan(along_x_.at(static_cast<uword>(place[0]), static_cast<uword>(place[1]))))
      return std::nullopt;
    const double x = place[0] / page_.upper[0];
    const double y = place[1] / page_.upper[1];
    const Place velocity{{interpolate(along_x_, x, y), interpolate(along_y_, x, y), 0}};
    return length_of(velocity) > still_ ? std::optional(unit_along(velocity)) : std::nullopt;
  }

  // By the midpoint rule, downstream if `step` is positive.
  [[nodiscard]] std::optional<Place> step_from(const Place& place, double step) const {
    const std::optional<Place> first = direction_at(place);
    const std::optional<Place> middle = first ? direction_at(place + step / 2 * *first) : first;
    if (!first || !middle) return std::nullopt;
    const Place next = place + step * *middle;
    const std::optional<Place> last = direction_at(next);
    // The direction turns back at a stagnation point.
    if (!last || dot(*first, *last) <= 0 || crosses_wall_(place, next)) return std::nullopt;
    return next;
  }

  // Extends the line from its last place. A line that comes round to its first place is closed, and
  // one that spirals ends near its own last turn.
  void extend(Streamline& line, double step) const {
    const auto recent = static_cast<int>(spacing_ / kStreamStep);
    PlaceBins own(page_);
    while (const std::optional<Place> next = step_from(line.back(), step)) {
      while (count_of(own.places()) + recent < count_of(line)) own.add(line[own.places().size()]);
      if (!drawn_.around(*next, spacing_ / 2).empty()) return;
      const std::vector<int> near = own.around(*next, spacing_ / 2);
      if (near.empty()) {
        line.push_back(*next);
        continue;
      }
      if (std::ranges::count(near, 0) > 0) close(line, step);
      return;
    }
  }

  // Goes on to the first place, if the flow leads there.
  void close(Streamline& line, double step) const {
    Streamline rest{line.back()};
    while (distance_between(rest.back(), line[0]) > kStreamStep) {
      const std::optional<Place> next = step_from(rest.back(), step);
      if (!next || distance_between(*next, line[0]) >= distance_between(rest.back(), line[0]) ||
          !drawn_.around(*next, spacing_ / 2).empty())
        return;
      rest.push_back(*next);
    }
    line.insert(line.end(), rest.begin() + 1, rest.end());
    if (distance_between(line.back(), line[0]) > 0) line.push_back(line[0]);
  }

  // A line from nearer to a wall would run along it, and look like part of it.
  [[nodiscard]] bool has_room(const Place& seed) const {
    const Place across = spacing_ / 4 * Place::along(0);
    return direction_at(seed) && direction_at(seed + across) && direction_at(seed - across) &&
           direction_at(seed + turned(across)) && direction_at(seed - turned(across));
  }

  void start_at(const Place& seed) {
    // A seed is a spacing from its own line only to within the bend of one step.
    if (!drawn_.around(seed, 0.95 * spacing_).empty() || !has_room(seed)) return;
    Streamline line{seed};
    extend(line, -kStreamStep);
    std::ranges::reverse(line);
    if (line.size() == 1 || distance_between(line[0], line.back()) > 0) extend(line, kStreamStep);
    if (count_of(line) * kStreamStep < kShortestLine * spacing_) return;
    for (const Place& place : line) drawn_.add(place);
    lines_.push_back(std::move(line));
  }

  const Raster& along_x_;
  const Raster& along_y_;
  double spacing_;
  const WallTest& crosses_wall_;
  Bounds page_;
  PlaceBins drawn_;
  double still_;
  std::vector<Streamline> lines_;
};

}  // namespace

std::vector<Streamline> streamlines(const Raster& along_x, const Raster& along_y, double spacing,
                                    const WallTest& crosses_wall) {
  return StreamTracer(along_x, along_y, spacing, crosses_wall).run();
}

}  // namespace nngp::inline plot
