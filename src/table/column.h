#pragma once

#include <optional>
#include <string>
#include <vector>

#include "table/levels.h"

namespace nngp::inline table {

// One column of samples as read. Whether its text is an error depends on what else it holds.
struct Column {
  int position = 0;
  std::vector<double> values{};
  long numbers = 0;
  long dates = 0;
  std::string first_complaint{};
  bool local_dates = false;
  // While it may be a category. The first value ends that, unless it is `declared` one.
  std::optional<LevelCollector> levels{};
  bool declared = false;
  // In place of `levels`, if those are known.
  std::optional<LevelFinder> finder{};

  void read(const TableReader& table);
  [[nodiscard]] bool is_category() const {
    return levels && (declared || (!first_complaint.empty() && !local_dates));
  }
  // Why it is no input unless it is asked for, such as "is empty". Empty if it is one.
  [[nodiscard]] std::string fault(const TableReader& table, const Column* target) const;
};

}  // namespace nngp::inline table
