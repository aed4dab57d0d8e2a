#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/numbers.h"
#include "table/date.h"

namespace nngp::inline table {

// What the text of one table cell can mean.
struct Cell {
  enum class Kind { kMissing, kNumber, kDate, kText };

  Kind kind = Kind::kText;
  // The value if the decimal mark is a point, and if it is a comma; NaN where that cannot be. The
  // other mark may group thousands. A date is days since 1970-01-01, either way.
  double with_point = kNan;
  double with_comma = kNan;

  [[nodiscard]] bool has_value() const { return kind == Kind::kNumber || kind == Kind::kDate; }
};

Cell read_cell(std::string_view text);

// Without blanks, no-break ones included, at either end.
std::string_view strip_cell(std::string_view text);

// Like 01/02/2024, which is not read because day and month could be either way round.
bool looks_like_local_date(std::string_view text);

// The form in which column names are compared.
std::string column_key(std::string_view name);

}  // namespace nngp::inline table
