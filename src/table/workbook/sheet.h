#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "table/workbook/date_styles.h"
#include "table/workbook/texts.h"

namespace nngp::inline table {

// Rows and columns count from 1.
struct SheetCell {
  enum class Kind : std::uint8_t { kText, kValue, kWord };  // a word is TRUE, FALSE or an error

  int row;
  int column;
  // Its spelling, in the sheet's `texts`. A value's has a decimal point, or is an ISO date.
  std::uint32_t first;
  std::uint32_t size;
  Kind kind;
  bool is_formula;
};

// The cells that hold anything, row by row. A merged cell stands in each of its rows.
struct Sheet {
  std::vector<SheetCell> cells;
  std::string texts;
  // Its merged cells would take too much room, so each stands in its first row alone.
  bool has_unfilled_merges = false;

  [[nodiscard]] std::string_view text(const SheetCell& cell) const {
    return std::string_view(texts).substr(cell.first, cell.size);
  }
};

// Throws InputError.
Sheet read_sheet(Package& package, const std::string& part, const SharedStrings& strings,
                 const DateStyles& styles);

}  // namespace nngp::inline table
