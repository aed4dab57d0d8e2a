#pragma once

#include <vector>

#include "table/column_survey.h"
#include "table/text/records.h"

namespace nngp::inline table {

// Lines that met the same fate.
struct LineTally {
  long count = 0;
  long first = 0;

  void add(long line) {
    if (count++ == 0) first = line;
  }
};

enum class HashLine { kRemark, kCommentedRow, kRow };

struct TableLayout {
  char separator = ',';
  bool has_header = false;
  // A column with no name has "".
  Names names;
  // The names as the file has them, in any code page.
  Names name_bytes;
  long first_data_line = 0;
  std::vector<ColumnSurvey> surveys;
  // Lines above the rows that are no header, units or comment.
  LineTally titles;
  // A line above the rows that would be their header if it had more names. Its line is 0 if none.
  Record short_header;

  // What a # line below the header is.
  [[nodiscard]] HashLine judge(const Record& comment) const;
};

// From the first lines of a table. `expected` holds column names that the caller will ask for,
// which tell a header from a title. Throws InputError.
TableLayout detect_layout(const Names& lines, const Names& expected, const std::string& source);

}  // namespace nngp::inline table
