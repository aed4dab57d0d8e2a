#include "table/text/table_layout.h"

#include <algorithm>

#include "table/cell.h"
#include "table/text/dialect.h"

namespace nngp::inline table {

HashLine TableLayout::judge(const Record& comment) const {
  const int columns = count_of(names);
  if (count_of(comment.cells) < columns || comment.filled() > columns) return HashLine::kRemark;
  bool fits = comment.filled() > 1 || columns == 1;
  for (int column = 0; column < columns && fits; ++column) {
    fits = !surveys[column].holds_values() ||
           read_cell(comment.cells[column]).kind != Cell::Kind::kText;
  }
  if (!fits) return comment.values() > 0 ? HashLine::kCommentedRow : HashLine::kRemark;
  // Prose may have a row's shape where spaces separate cells, or where no column holds values.
  const bool may_be_prose =
      comment.spaces_after_hash > 0 &&
      (separator == kBlanks || std::ranges::none_of(surveys, &ColumnSurvey::holds_values));
  return surveys[0].holds_values() || may_be_prose ? HashLine::kCommentedRow : HashLine::kRow;
}

TableLayout detect_layout(const Names& lines, const Names& expected, const std::string& source) {
  // Tabs and semicolons are in no number, so where most rows agree they are the separator, unless
  // about half of what they split off is still joined to other values.
  constexpr double kMostRows = 0.75;
  constexpr double kOverHalf = 0.6;
  for (const char separator : {'\t', ';'}) {
    const CsvDialect reading(lines, separator, expected);
    if (reading.width() > 1 && reading.regularity() > kMostRows &&
        reading.plausibility() > kOverHalf)
      return reading.layout(source);
  }
  char best = ',';
  double highest = -1;
  for (const char separator : {',', '\t', ';', '|', kBlanks, kOneColumn}) {
    const CsvDialect reading(lines, separator, expected);
    if ((reading.width() > 1 || separator == kOneColumn) && reading.plausibility() > highest) {
      highest = reading.plausibility();
      best = separator;
    }
  }
  return CsvDialect(lines, best, expected).layout(source);
}

}  // namespace nngp::inline table
