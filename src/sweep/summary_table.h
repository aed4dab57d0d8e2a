#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "base/text.h"

namespace nngp::inline sweep {

// Rows of summary.csv files, whose columns may differ. A cell that a row lacks is nan.
struct SummaryTable {
  using Row = std::map<std::string, std::string>;

  Names columns;
  std::vector<Row> rows;

  // From CSV that nngp wrote. Throws InputError.
  static SummaryTable parse(const std::string& text, const std::string& source);

  // New columns go where `other` has them.
  void append(const SummaryTable& other);
  [[nodiscard]] std::string csv() const;

  static std::string cell(const Row& row, const std::string& column);
  // NaN if it is not a number.
  static double number(const Row& row, const std::string& column);
};

// The summaries of the runs and sweeps below the folders. A sweep's stands for those of its runs,
// and the shards of one sweep come out in its order. Throws InputError.
SummaryTable collect_summaries(const Names& folders);

}  // namespace nngp::inline sweep
