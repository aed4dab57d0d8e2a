#include "geometry/shape/place_bins.h"

#include <utility>

namespace nngp::inline geometry {
namespace {

// Comparing this many costs about as much as two more levels of the tree.
constexpr size_t kPlacesInACell = 16;

}  // namespace

void PlaceBins::add(const Place& place) {
  int index = 0;
  while (cells_[index].children >= 0) {
    const Cell& cell = cells_[index];
    index =
        cell.children + (place[cell.axis] < cells_[cell.children].bounds.upper[cell.axis] ? 0 : 1);
  }
  cells_[index].members.push_back(count_of(places_));
  places_.push_back(place);
  if (cells_[index].members.size() > kPlacesInACell) halve(index);
}

void PlaceBins::halve(int index) {
  const int axis = cells_[index].bounds.widest_axis();
  Cell lower{cells_[index].bounds};
  Cell upper = lower;
  const double middle = std::midpoint(lower.bounds.lower[axis], lower.bounds.upper[axis]);
  lower.bounds.upper[axis] = upper.bounds.lower[axis] = middle;
  for (const int member : std::exchange(cells_[index].members, {}))
    (places_[member][axis] < middle ? lower : upper).members.push_back(member);
  cells_[index].axis = axis;
  cells_[index].children = count_of(cells_);
  cells_.push_back(std::move(lower));
  cells_.push_back(std::move(upper));
}

void PlaceBins::collect(int index, const Place& place, double radius,
                        std::vector<int>& found) const {
  const Cell& cell = cells_[index];
  for (const int member : cell.members) {
    const Place offset = places_[member] - place;
    if (dot(offset, offset) < radius * radius) found.push_back(member);
  }
  if (cell.children < 0) return;
  const double beyond = place[cell.axis] - cells_[cell.children].bounds.upper[cell.axis];
  if (beyond < radius) collect(cell.children, place, radius, found);
  if (beyond > -radius) collect(cell.children + 1, place, radius, found);
}

std::vector<int> PlaceBins::around(const Place& place, double radius) const {
  std::vector<int> found;
  collect(0, place, radius, found);
  return found;
}

}  // namespace nngp::inline geometry
