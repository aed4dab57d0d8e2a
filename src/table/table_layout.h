#pragma once

#include <vector>

#include "table/records.h"

namespace nngp {

// Which decimal marks the unambiguous numbers of a column use.
struct DecimalEvidence {
  bool point = false;
  bool comma = false;
};

struct TableLayout {
  char separator = ',';
  bool has_header = false;
  // A column with no name has "".
  Names names;
  long first_data_line = 0;
  std::vector<DecimalEvidence> decimals;
};

// From the first lines of a table. `expected` holds column names that the caller will ask for,
// which tell a header from a title. Throws InputError.
TableLayout detect_layout(const Names& lines, const Names& expected, const std::string& source);

}  // namespace nngp
