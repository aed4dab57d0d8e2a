#include "geometry/shape/spacing_field.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nngp::inline geometry {
namespace {

// From one point to the next. A stencil then sees spacings that differ about fourfold.
constexpr double kSpacingGrowth = 0.17;
constexpr int kSpotsInALeaf = 8;

}  // namespace

SpacingField::SpacingField(double largest, std::vector<Spot> spots, std::vector<Place> periods)
    : largest_(largest), spots_(std::move(spots)), periods_(std::move(periods)) {
  std::erase_if(spots_, [&](const Spot& spot) { return !(spot.size < largest_); });
  if (!spots_.empty()) build(0, count_of(spots_));
}

int SpacingField::build(int first, int end) {
  Node node{.bounds = {}, .first = first, .end = end};
  for (int k = first; k < end; ++k) {
    node.bounds.include(spots_[k].place);
    node.least = std::min(node.least, spots_[k].size);
    node.reach = std::max(node.reach, spots_[k].reach);
  }
  const int index = count_of(nodes_);
  nodes_.push_back(node);
  if (end - first <= kSpotsInALeaf) return index;
  const int middle = (first + end) / 2;
  const int axis = node.bounds.widest_axis();
  std::nth_element(spots_.begin() + first, spots_.begin() + middle, spots_.begin() + end,
                   [&](const Spot& a, const Spot& b) { return a.place[axis] < b.place[axis]; });
  build(first, middle);
  const int second = build(middle, end);
  nodes_[index].second_child = second;
  return index;
}

double SpacingField::floor_of(int node, const Place& place) const {
  const Node& own = nodes_[node];
  return own.least +
         kSpacingGrowth *
             std::max(std::sqrt(own.bounds.squared_distance_to(place)) - own.reach, 0.0);
}

void SpacingField::search(int node, const Place& place, double& best) const {
  const Node& own = nodes_[node];
  if (own.second_child < 0) {
    for (int k = own.first; k < own.end; ++k)
      best = std::min(
          best, spots_[k].size +
                    kSpacingGrowth *
                        std::max(distance_between(place, spots_[k].place) - spots_[k].reach, 0.0));
    return;
  }
  std::pair near{floor_of(node + 1, place), node + 1};
  std::pair far{floor_of(own.second_child, place), own.second_child};
  if (far < near) std::swap(near, far);
  if (near.first < best) search(near.second, place, best);
  if (far.first < best) search(far.second, place, best);
}

double SpacingField::at(const Place& place) const {
  double best = largest_;
  if (spots_.empty()) return scale_ * best;
  search(0, place, best);
  for (const Place& period : periods_) {
    search(0, place + period, best);
    search(0, place - period, best);
  }
  return scale_ * best;
}

SpacingField SpacingField::with(const std::vector<Spot>& more) const {
  std::vector<Spot> all = spots_;
  for (const Spot& spot : more) all.push_back({spot.place, spot.size / scale_, spot.reach});
  SpacingField field(largest_, std::move(all), periods_);
  field.scale_ = scale_;
  return field;
}

SpacingField SpacingField::scaled(double factor) const {
  SpacingField field = *this;
  field.scale_ *= factor;
  return field;
}

}  // namespace nngp::inline geometry
