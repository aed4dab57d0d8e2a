#include "table/workbook/sheet_table.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/error.h"
#include "table/cell.h"
#include "table/csv.h"

namespace nngp::inline table {

SheetTable::SheetTable(Sheet sheet) : sheet_(std::move(sheet)) {
  int last_row = 0;
  for (const SheetCell& cell : sheet_.cells) {
    width_ = std::max(width_, cell.column);
    rows_ += std::exchange(last_row, cell.row) == cell.row ? 0 : 1;
  }
  if (sheet_.has_unfilled_merges)
    notes.emplace_back(
        "the merged cells are too many to repeat, so each counts in its first row alone; unmerge "
        "and fill them if their other rows are needed");
  drop_side_cells();
}

// The table spans the columns that are filled in half as many rows as the fullest. From there it
// goes on to each side for as long as its header does, which is its first row that is mostly full.
void SheetTable::drop_side_cells() {
  std::vector<int> counts(width_ + 2);
  for (const SheetCell& cell : sheet_.cells) ++counts[cell.column];
  const int fullest = std::ranges::max(counts);
  const auto is_full = [&](int count) { return 2 * count >= fullest; };
  if (is_empty()) return;
  auto first = static_cast<int>(std::ranges::find_if(counts, is_full) - counts.begin());
  auto last =
      static_cast<int>(counts.rend() - std::find_if(counts.rbegin(), counts.rend(), is_full)) - 1;
  const auto full_columns = std::ranges::count_if(counts, is_full);
  std::map<int, int> filled;
  const int header =
      std::ranges::find_if(sheet_.cells, [&](const SheetCell& cell) {
        return &cell == &sheet_.cells.back() ||
               (is_full(counts[cell.column]) && 2L * ++filled[cell.row] > full_columns);
      })->row;
  std::vector<bool> named(counts.size());
  for (const SheetCell& cell : sheet_.cells) {
    if (cell.row == header) named[cell.column] = true;
  }
  while (named[first - 1]) --first;
  while (named[last + 1]) ++last;
  // Beyond a gap, a name with values below it is a column too. One value is a sum.
  for (int column = 1; column <= width_; ++column) {
    if (!named[column] || counts[column] <= 2) continue;
    first = std::min(first, column);
    last = std::max(last, column);
  }
  const auto is_beside = [&](const SheetCell& cell) {
    return cell.column < first || cell.column > last;
  };
  const auto found = std::ranges::find_if(sheet_.cells, is_beside);
  if (found == sheet_.cells.end()) return;
  const SheetCell example = *found;
  const size_t count = std::erase_if(sheet_.cells, is_beside);
  width_ = last;
  notes.push_back(fmt::format("skipped {} {} beside the table ({}line {}, column {})", count,
                              count == 1 ? "cell" : "cells", count == 1 ? "" : "the first at ",
                              example.row, example.column));
}

bool SheetTable::has_values() const {
  std::vector<int> counts(width_ + 1);
  for (const SheetCell& cell : sheet_.cells)
    counts[cell.column] +=
        cell.kind == SheetCell::Kind::kValue || read_cell(sheet_.text(cell)).has_value() ? 1 : 0;
  return !is_empty() && 2 * std::ranges::max(counts) >= rows_;
}

void SheetTable::require_calculated(const std::string& file, bool needs_calculation) const {
  const bool all_zero =
      needs_calculation && std::ranges::all_of(sheet_.cells, [&](const SheetCell& cell) {
        return !cell.is_formula || sheet_.text(cell) == "0";
      });
  for (const SheetCell& cell : sheet_.cells) {
    if (cell.is_formula && (all_zero || cell.size == 0))
      throw InputError(
          "{}, line {}, column {}: the formula has no saved result; open the workbook in a "
          "spreadsheet program, recalculate it and save it",
          file, cell.row, cell.column);
  }
}

bool SheetTable::next(Record& record) {
  if (next_ == sheet_.cells.size()) return false;
  record = {sheet_.cells[next_].row, Names(width_), {}, std::vector<bool>(width_)};
  for (; next_ < sheet_.cells.size() && sheet_.cells[next_].row == record.line; ++next_) {
    const SheetCell& cell = sheet_.cells[next_];
    record.cells[cell.column - 1] = sheet_.text(cell);
    record.quoted[cell.column - 1] = cell.kind == SheetCell::Kind::kText;
  }
  std::string& start = record.cells[0];
  record.comment = start.starts_with('#') && read_cell(start).kind != Cell::Kind::kMissing;
  if (!record.comment) return true;
  const size_t text = std::min(start.find_first_not_of(' ', 1), start.size());
  record.spaces_after_hash = static_cast<int>(text) - 1;
  start.erase(0, text);
  return true;
}

// Text such as 1,5 would make a reader take 1.234 for thousands, but not 1.2340.
std::string SheetTable::as_csv() {
  const bool has_decimal_commas = std::ranges::any_of(sheet_.cells, [&](const SheetCell& cell) {
    const Cell reading = read_cell(sheet_.text(cell));
    return reading.has_value() && std::isnan(reading.with_point);
  });
  std::string csv;
  long line = 0;
  for (Record record; next(record); line = record.line) {
    csv.append(record.line - line - 1, '\n');
    if (record.comment) csv += '#' + std::string(record.spaces_after_hash, ' ');
    for (size_t column = 0; column < record.cells.size(); ++column) {
      std::string& text = record.cells[column];
      const Cell reading = read_cell(text);
      if (record.quoted[column]) {
        text = quoted_cell(text);
      } else if (has_decimal_commas &&
                 std::abs(reading.with_comma) > std::abs(reading.with_point)) {
        text += '0';
      }
    }
    csv += join(record.cells, ",") + '\n';
  }
  return csv;
}

}  // namespace nngp::inline table
