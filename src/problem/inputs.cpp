#include "problem/inputs.h"

#include <algorithm>
#include <map>

namespace nngp::inline problem {

std::vector<int> level_counts(const InputKinds& kinds) {
  std::vector<int> counts;
  for (const InputKind& kind : kinds) counts.push_back(count_of(kind.levels));
  return std::ranges::count(counts, 0) == count_of(counts) ? std::vector<int>() : counts;
}

void snap_to_real_values(const InputKinds& kinds, arma::mat& points) {
  std::map<int, std::vector<uword>> groups;
  for (uword axis = 0; axis < kinds.size(); ++axis) {
    if (kinds[axis].group >= 0) groups[kinds[axis].group].push_back(axis);
  }
  for (const auto& [group, members] : groups) {
    for (uword i = 0; i < points.n_cols; ++i) {
      const uword highest =
          *std::ranges::max_element(members, {}, [&](uword axis) { return points(axis, i); });
      for (const uword axis : members) {
        if (axis != highest) points(axis, i) = 0;
      }
      if (kinds[highest].exhaustive) points(highest, i) = 1;
    }
  }
  for (uword axis = 0; axis < kinds.size(); ++axis) {
    // Adding 0 turns -0 into 0.
    if (kinds[axis].whole || !kinds[axis].levels.empty())
      points.row(axis) = arma::round(points.row(axis)) + 0.0;
  }
}

}  // namespace nngp::inline problem
