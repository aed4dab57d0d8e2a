#pragma once

#include <vector>

#include "base/statistics.h"
#include "base/text.h"

namespace nngp::inline problem {

// What values an input of a table can take.
struct InputKind {
  // Of a category. The input then holds the level's position here, or kNewLevel.
  Names levels{};
  bool whole = false;
  // Columns of 0 and 1 with the same group are never 1 together. -1 for any other column.
  int group = -1;
  // One of its group is 1 in every row.
  bool exhaustive = false;
  // It counts the rows, perhaps with gaps, and its name does not say whether as a time or as a
  // label.
  bool counter = false;
  // It holds dates, or is named like a time.
  bool time = false;
  // It has many values, and is a time, or is in order, evenly spaced or the only number.
  bool sequence = false;
};

// A level that the fit has not seen, or one that is not known.
inline constexpr double kNewLevel = -1;

// Empty, or one for each input.
using InputKinds = std::vector<InputKind>;

inline bool is_category(const InputKinds& kinds, int axis) {
  return !kinds.empty() && !kinds[axis].levels.empty();
}

// `dates` is empty, or has an entry for each input.
inline bool holds_dates(const std::vector<bool>& dates, int axis) {
  return !dates.empty() && dates[axis];
}

// As KernelSpec has them. Empty if there is no category.
std::vector<int> level_counts(const InputKinds& kinds);

// Moves each point to the nearest that could be a row: real levels, whole numbers, and at most one
// 1 in each group.
void snap_to_real_values(const InputKinds& kinds, arma::mat& points);

}  // namespace nngp::inline problem
