#include "geometry/shape/quadrature.h"

#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "base/process/interrupt.h"
#include "base/quadrature.h"

namespace nngp::inline geometry {
namespace {

// Each axis starts with this many panels, in a plane and in space, of Gauss's rule.
constexpr std::array<int, 2> kFirstPanels{8, 4};
constexpr int kPanelNodes = 4;
// A panel is halved while that changes its volume by this share of the box's, up to these many
// times.
constexpr std::array<double, 2> kVolumeTolerance{1e-7, 1e-4};
constexpr std::array<int, 2> kMostPanelHalvings{20, 4};
// Along the first axis. A hole between two of them has too little volume to matter.
constexpr int kLineSamples = 128;

// Along the first axis between the walls, and adaptively along the others.
class NestedRule {
 public:
  struct Nodes {
    std::vector<Place> places;
    std::vector<double> weights;  // as shares of the box

    [[nodiscard]] double volume() const {
      return std::accumulate(weights.begin(), weights.end(), 0.0);
    }
    void add(const Nodes& more, double factor) {
      places.insert(places.end(), more.places.begin(), more.places.end());
      for (const double weight : more.weights) weights.push_back(factor * weight);
    }
  };

  explicit NestedRule(const Shape& shape)
      : shape_(shape),
        gauss_(gauss_legendre(kPanelNodes)),
        panels_(kFirstPanels[shape.dimension() - 2]) {}

  // Over the axes up to this one. `through` gives the others.
  [[nodiscard]] Nodes across(int axis, const Place& through) const {
    if (axis < 0) return {{through}, {1}};
    if (axis == 0) return along_line(through);
    Nodes all;
    for (int k = 0; k < panels_; ++k) {
      const double from = static_cast<double>(k) / panels_;
      refine(axis, through, from, 1.0 / panels_, panel(axis, through, from, 1.0 / panels_), 0, all);
    }
    return all;
  }

 private:
  [[nodiscard]] Place moved(Place place, int axis, double share) const {
    place[axis] = std::lerp(shape_.bounds().lower[axis], shape_.bounds().upper[axis], share);
    return place;
  }

  [[nodiscard]] Nodes panel(int axis, const Place& through, double from, double width) const {
    Nodes all;
    for (int k = 0; k < kPanelNodes; ++k)
      all.add(across(axis - 1, moved(through, axis, from + width * gauss_.nodes[k])),
              width * gauss_.weights[k]);
    return all;
  }

  void refine(int axis, const Place& through, double from, double width, const Nodes& whole,
              int halvings, Nodes& all) const {
    throw_if_interrupted();
    const Nodes lower = panel(axis, through, from, width / 2);
    const Nodes upper = panel(axis, through, from + width / 2, width / 2);
    if (halvings == kMostPanelHalvings[shape_.dimension() - 2] ||
        std::abs(lower.volume() + upper.volume() - whole.volume()) <
            kVolumeTolerance[shape_.dimension() - 2])
      return all.add(whole, 1);
    refine(axis, through, from, width / 2, lower, halvings + 1, all);
    refine(axis, through, from + width / 2, width / 2, upper, halvings + 1, all);
  }

  [[nodiscard]] Nodes along_line(const Place& through) const {
    const auto material = [&](double share) {
      return shape_.material_at(moved(through, 0, share));
    };
    Nodes all;
    double start = 0;
    int current = material(0);
    for (int k = 1; k <= kLineSamples; ++k) {
      double low = (k - 1.0) / kLineSamples;
      double high = static_cast<double>(k) / kLineSamples;
      const int next = material(high);
      if (next == current && k < kLineSamples) continue;
      while (next != current && high - low > kVolumeTolerance[shape_.dimension() - 2] / 100)
        (material((low + high) / 2) == current ? low : high) = (low + high) / 2;
      const int count =
          current == Shape::kOutside ? 0 : static_cast<int>(std::ceil(panels_ * (high - start)));
      for (int part = 0; part < count; ++part)
        all.add(panel(0, through, start + part * (high - start) / count, (high - start) / count),
                1);
      start = high;
      current = next;
    }
    return all;
  }

  const Shape& shape_;
  QuadratureRule gauss_;
  int panels_;
};

}  // namespace

ShapeRule mean_rule(const Shape& shape) {
  const NestedRule::Nodes nodes = NestedRule(shape).across(shape.dimension() - 1, {});
  return {as_points(nodes.places, shape.dimension()), arma::vec(nodes.weights) / nodes.volume()};
}

}  // namespace nngp::inline geometry
