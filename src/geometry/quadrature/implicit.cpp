#include "geometry/quadrature/implicit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>
#include <utility>

#include "base/numbers.h"
#include "base/process/interrupt.h"
#include "base/quadrature.h"

namespace nngp::inline geometry {
namespace {

using Visit = std::function<void(const Place&, double)>;

// A slope that varies by less than this factor across a box has no zero within a box's width of it,
// so that Gauss's rule converges fast.
constexpr double kEvenSlope = 0.6;
// The least part of a normal along a usable axis. The best axis always has 1/√3.
constexpr double kLeastAlignment = 0.3;
// Of the steepest slope: the rounding of a difference.
constexpr double kNoSlope = 1e-9;
// Each pair of cuts is one more on the base.
constexpr size_t kMostCuts = 6;
// Where no axis will do, as at a cusp, a box is halved this often. What is left is a 4096th of its
// area. The second limit is for a function that is noise all over the box.
constexpr int kMostHalvings = 6;
constexpr int kMostBoxes = 200;
// Of a line: the precision of a root, and a part that is too short to count.
constexpr double kLinePrecision = 1e-13;
// A line is searched for roots in this many parts, as a cut may cross it twice.
constexpr int kLineParts = 8;
// Of a part: about the square root of rounding, to which a smooth minimum can be placed.
constexpr double kDipPrecision = 1e-7;

std::vector<int> axes_of(const Bounds& box) {
  std::vector<int> axes;
  for (int axis = 0; axis < 3; ++axis) {
    if (box.upper[axis] > box.lower[axis]) axes.push_back(axis);
  }
  return axes;
}

Place moved(Place place, int axis, double position) {
  place[axis] = position;
  return place;
}

// By the Illinois variant of false position, between two ends with these values of unlike sign.
double root_between(const LevelSet& level, const Place& through, int axis, Range ends,
                    Range values) {
  constexpr int kMostIterations = 50;  // as many halvings reach the precision
  const double precision = kLinePrecision * std::abs(ends.upper - ends.lower);
  for (int count = 0; count < kMostIterations && values.upper != 0; ++count) {
    double next = std::lerp(ends.lower, ends.upper, values.lower / (values.lower - values.upper));
    if (!std::isfinite(next)) next = std::midpoint(ends.lower, ends.upper);
    if (std::abs(next - ends.upper) <= precision) return next;
    const double value = level.at(moved(through, axis, next));
    const bool crossed = (value > 0) != (values.upper > 0);
    ends = {crossed ? ends.upper : ends.lower, next};
    values = {crossed ? values.upper : values.lower / 2, value};
  }
  return ends.upper;
}

// Of a monotone function along an axis. One outside the box is extrapolated.
double root_across(const LevelSet& level, const Bounds& box, const Place& through, int axis) {
  const Range ends{box.lower[axis], box.upper[axis]};
  const Range values{level.at(moved(through, axis, ends.lower)),
                     level.at(moved(through, axis, ends.upper))};
  if ((values.lower > 0) != (values.upper > 0))
    return root_between(level, through, axis, ends, values);
  const double share = values.lower / (values.lower - values.upper);
  return std::lerp(ends.lower, ends.upper, share > 0 ? std::min(share, 2.0) : std::fmax(share, -1));
}

// What a function's values on a lattice of three to a side show.
struct Survey {
  bool may_vanish = false;
  std::array<bool, 3> is_constant{};  // along each axis
  // The normal's part along each axis in which the function is evenly monotone, and else 0.
  std::array<double, 3> alignment{};
  bool is_linear = true;

  Survey(const LevelSet& level, const Bounds& box, const std::vector<int>& axes) {
    const Place widths = box.upper - box.lower;
    std::vector<double> values(static_cast<size_t>(std::pow(3, axes.size())));
    Range range{kInfinity, -kInfinity};
    for (size_t code = 0; code < values.size(); ++code) {
      Place place = box.lower;
      for (size_t k = 0, rest = code; k < axes.size(); ++k, rest /= 3)
        place[axes[k]] += static_cast<double>(rest % 3) / 2 * widths[axes[k]];
      values[code] = level.at(place);
      range = {std::fmin(range.lower, values[code]), std::fmax(range.upper, values[code])};
    }
    // Between the samples it may go on by half of what it changes among them.
    may_vanish = std::max(-range.lower, range.upper) > level.negligible &&
                 std::max(range.lower, -range.upper) <= (range.upper - range.lower) / 2;
    Place least;
    Place most;
    for (size_t k = 0, stride = 1; k < axes.size(); ++k, stride *= 3) {
      Range slopes{kInfinity, -kInfinity};
      for (size_t code = 0; code < values.size(); ++code) {
        if (code / stride % 3 == 2) continue;
        const double slope = (values[code + stride] - values[code]) / widths[axes[k]];
        slopes = {std::fmin(slopes.lower, slope), std::fmax(slopes.upper, slope)};
      }
      least[axes[k]] = std::max({slopes.lower, -slopes.upper, 0.0});
      most[axes[k]] = std::max(-slopes.lower, slopes.upper);
    }
    const double steepest = length_of(most);
    for (const int axis : axes) {
      is_constant[axis] = most[axis] <= kNoSlope * steepest;
      is_linear = is_linear && most[axis] - least[axis] <= kNoSlope * steepest;
      if (least[axis] >= kEvenSlope * most[axis]) alignment[axis] = least[axis] / steepest;
    }
    if (is_linear && (range.lower > 0 || range.upper < 0)) may_vanish = false;
  }

  // From 0 to 1: how well lines along the axis suit it.
  [[nodiscard]] double merit(int axis) const {
    return is_constant[axis] ? 1 : std::max(alignment[axis], is_linear ? kLeastAlignment : 0);
  }
};

LevelSet on_face(const LevelSet& level, int axis, double position) {
  return {[&level, axis, position](const Place& place) {
            return level.at(moved(place, axis, position));
          },
          level.negligible};
}

// It vanishes where two zero sets meet.
LevelSet on_root_of(const LevelSet& surface, const LevelSet& level, const Bounds& box, int axis) {
  return {[&surface, &level, &box, axis](const Place& place) {
            return level.at(moved(place, axis, root_across(surface, box, place, axis)));
          },
          level.negligible};
}

Bounds base_of(const Bounds& box, int axis) {
  return {box.lower, moved(box.upper, axis, box.lower[axis])};
}

// Given sign · φ > 0 at both ends, a position between them where sign · φ < 0, by golden-section
// search for its minimum.
std::optional<double> dip_between(const LevelSet& level, const Place& through, int axis, Range ends,
                                  double sign) {
  const auto at = [&](double position) { return sign * level.at(moved(through, axis, position)); };
  constexpr double kShort = 2 - std::numbers::phi;
  const double precision = kDipPrecision * (ends.upper - ends.lower);
  double best = std::lerp(ends.lower, ends.upper, kShort);
  for (double least = at(best); !(least < -level.negligible);) {
    if (!(std::abs(ends.upper - ends.lower) > precision)) return std::nullopt;
    const double next = std::lerp(best, ends.upper, kShort);
    if (next == best) return std::nullopt;
    if (const double value = at(next); value < least) {
      ends.lower = std::exchange(best, next);
      least = value;
    } else {
      ends = {next, ends.lower};
    }
  }
  return best;
}

// One root in each part whose ends differ in sign, and two where it dips through zero near the
// sample that is closest to it, as at a narrow band.
void add_roots(const LevelSet& cut, const Place& through, int axis, Range line, int parts,
               std::vector<double>& roots) {
  const auto position = [&](double part) {
    return std::lerp(line.lower, line.upper, part / parts);
  };
  const auto at = [&](double place) { return cut.at(moved(through, axis, place)); };
  std::array<double, kLineParts + 1> values{};
  for (int k = 0; k <= parts; ++k) values[k] = at(position(k));
  for (int k = 0; k <= parts; ++k) {
    const int before = std::max(k - 1, 0);
    const int after = std::min(k + 1, parts);
    if ((values[k] > 0) != (values[after] > 0))
      roots.push_back(root_between(cut, through, axis, {position(k), position(after)},
                                   {values[k], values[after]}));
    const double sign = values[k] > 0 ? 1 : -1;
    const double here = sign * values[k];
    if (!(here <= sign * values[before] && here <= sign * values[after])) continue;
    // At an end of the line, |φ| has a minimum nearby only if it falls inwards.
    const bool is_end = k == 0 || k == parts;
    const double inwards = k == 0 ? kDipPrecision : -kDipPrecision;
    if (is_end && !(sign * at(position(k + inwards)) < here)) continue;
    const std::optional<double> dip =
        dip_between(cut, through, axis, {position(before), position(after)}, sign);
    if (!dip) continue;
    const double at_dip = at(*dip);
    for (const int end : {before, after})
      roots.push_back(
          root_between(cut, through, axis, {position(end), *dip}, {values[end], at_dip}));
  }
}

void along_line(const Bounds& box, const Place& through, int axis,
                const std::vector<LevelSet>& cuts, int parts, double weight, const Visit& visit) {
  static const QuadratureRule gauss = gauss_legendre(kGaussPoints);
  std::vector<double> edges{box.lower[axis], box.upper[axis]};
  for (const LevelSet& cut : cuts)
    add_roots(cut, through, axis, {box.lower[axis], box.upper[axis]}, parts, edges);
  std::ranges::sort(edges);
  for (size_t k = 1; k < edges.size(); ++k) {
    const double length = edges[k] - edges[k - 1];
    for (int node = 0; node < kGaussPoints && length > kLinePrecision * (edges.back() - edges[0]);
         ++node)
      visit(moved(through, axis, edges[k - 1] + length * gauss.nodes[node]),
            weight * length * gauss.weights[node]);
  }
}

class Reduction {
 public:
  void volume(const Bounds& box, const std::vector<LevelSet>& all, const Visit& visit,
              int halvings) {
    const std::vector<int> axes = axes_of(box);
    if (axes.empty()) return visit(box.lower, 1);
    std::vector<LevelSet> cuts;
    std::vector<Survey> surveys;
    std::array<double, 3> merits{1, 1, 1};
    for (const LevelSet& level : all) {
      const Survey survey(level, box, axes);
      if (!survey.may_vanish) continue;
      cuts.push_back(level);
      surveys.push_back(survey);
      for (const int axis : axes) merits[axis] = std::min(merits[axis], survey.merit(axis));
    }
    const int axis = std::ranges::max(axes, {}, [&](int one) { return merits[one]; });
    const bool suits = merits[axis] >= kLeastAlignment;
    if (axes.size() > 1 && (!suits || cuts.size() > kMostCuts) && may_halve(halvings)) {
      for (const Bounds& half : halves_of(box)) volume(half, cuts, visit, halvings + 1);
      return;
    }
    std::vector<LevelSet> below;
    for (size_t i = 0; i < cuts.size() && axes.size() > 1; ++i) {
      below.push_back(on_face(cuts[i], axis, box.lower[axis]));
      if (surveys[i].is_constant[axis]) continue;
      below.push_back(on_face(cuts[i], axis, box.upper[axis]));
      for (size_t j = 0; j < i && cuts.size() <= kMostCuts; ++j) {
        if (!surveys[j].is_constant[axis]) below.push_back(on_root_of(cuts[i], cuts[j], box, axis));
      }
    }
    Reduction().volume(
        base_of(box, axis), below,
        [&](const Place& place, double weight) {
          along_line(box, place, axis, cuts, suits ? 1 : kLineParts, weight, visit);
        },
        0);
  }

  void surface(const Bounds& box, const LevelSet& level, const std::vector<LevelSet>& cuts,
               const std::function<void(const Place&, double, int)>& visit, int halvings) {
    const std::vector<int> axes = axes_of(box);
    const Survey survey(level, box, axes);
    if (!survey.may_vanish) return;
    const int axis = std::ranges::max(axes, {}, [&](int one) { return survey.alignment[one]; });
    if (survey.alignment[axis] < kLeastAlignment && may_halve(halvings)) {
      for (const Bounds& half : halves_of(box)) surface(half, level, cuts, visit, halvings + 1);
      return;
    }
    const std::vector<LevelSet> faces{on_face(level, axis, box.lower[axis]),
                                      on_face(level, axis, box.upper[axis])};
    std::vector<LevelSet> below = faces;
    for (const LevelSet& cut : cuts) {
      if (Survey(cut, box, axes).may_vanish) below.push_back(on_root_of(level, cut, box, axis));
    }
    Reduction().volume(
        base_of(box, axis), below,
        [&](const Place& place, double weight) {
          if ((faces[0].at(place) > 0) != (faces[1].at(place) > 0))
            visit(moved(place, axis, root_across(level, box, place, axis)), weight, axis);
        },
        0);
  }

 private:
  bool may_halve(int halvings) { return halvings < kMostHalvings && boxes_++ < kMostBoxes; }

  int boxes_ = 0;
};

}  // namespace

std::vector<Bounds> halves_of(const Bounds& box) {
  std::vector<Bounds> halves{box};
  for (const int axis : axes_of(box)) {
    const double middle = std::midpoint(box.lower[axis], box.upper[axis]);
    for (size_t k = 0, count = halves.size(); k < count; ++k) {
      halves.push_back({moved(halves[k].lower, axis, middle), halves[k].upper});
      halves[k].upper[axis] = middle;
    }
  }
  return halves;
}

void for_volume_points(const Bounds& box, const std::vector<LevelSet>& cuts, const Visit& visit) {
  throw_if_interrupted();
  Reduction().volume(box, cuts, visit, 0);
}

void for_surface_points(const Bounds& box, const LevelSet& surface,
                        const std::vector<LevelSet>& cuts,
                        const std::function<void(const Place&, double, int)>& visit) {
  Reduction().surface(box, surface, cuts, visit, 0);
}

}  // namespace nngp::inline geometry
