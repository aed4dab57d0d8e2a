#pragma once

#include <string>
#include <vector>

#include "table/workbook/package.h"

namespace nngp::inline table {

// A workbook keeps a date as a count of days, which only the cell's style tells from a number.
class DateStyles {
 public:
  void read(Package& package, const std::string& part);
  void count_from_1904() { from_1904_ = true; }

  // An ISO date if that style shows one, and else the number.
  [[nodiscard]] std::string spell(double value, long style) const;

 private:
  std::vector<bool> shows_date_;
  bool from_1904_ = false;
};

}  // namespace nngp::inline table
