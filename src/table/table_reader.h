#pragma once

#include <deque>
#include <memory>

#include "table/cell.h"
#include "table/text/table_layout.h"
#include "table/text/text_source.h"

namespace nngp::inline table {

// The one reader of users' tables. It streams rows, and throws InputError naming line and column.
class TableReader {
 public:
  // `expected` holds the column names that will be asked for.
  TableReader(TextSource source, const Names& expected);
  TableReader(const TableReader&) = delete;
  TableReader& operator=(const TableReader&) = delete;

  [[nodiscard]] const std::string& source() const { return source_.name(); }
  [[nodiscard]] bool has_header() const { return layout_.has_header; }
  [[nodiscard]] int columns() const { return count_of(layout_.names); }
  [[nodiscard]] bool is_named(int column) const { return !layout_.names[column].empty(); }
  // A column with no name goes by its number, from 1.
  [[nodiscard]] std::string name(int column) const;
  // As the file has it, in any code page.
  [[nodiscard]] std::string name_bytes(int column) const;

  // By its name in any case and padding, or else by its number; -1 if there is none.
  [[nodiscard]] int find(const std::string& wanted) const;
  [[nodiscard]] int require(const std::string& wanted) const;

  // Whether 20240105 is a date in this column, in place of the guess from its first rows. Among ISO
  // dates it always is.
  void expect_dates(int column, bool dates) { expects_dates_[column] = dates; }

  bool next_row();
  [[nodiscard]] long line() const { return row_.line; }
  [[nodiscard]] const std::string& text(int column) const { return row_.cells[column]; }
  // As the file has it, in any code page.
  [[nodiscard]] const std::string& bytes(int column) const {
    return (row_.bytes.empty() ? row_.cells : row_.bytes)[column];
  }

  struct Value {
    Cell::Kind kind;
    double number;  // NaN for text, for a missing value, and for a number that reads two ways
  };
  [[nodiscard]] Value value(int column) const;
  // Of a part of a cell's text, with its column's decimal mark.
  [[nodiscard]] Value value_of(std::string_view part, int column) const;
  // NaN only for a missing value.
  [[nodiscard]] double number(int column) const;
  // Why number() refuses this cell.
  [[nodiscard]] std::string complaint(int column) const;

  // On the lines so far that were skipped but could be rows, or read but could be comments.
  [[nodiscard]] Names notes() const;

 private:
  bool next_line(std::string& line);
  Names look_ahead();
  TableLayout layout_of(const Names& expected);
  bool next_record();
  bool admit_hash_line();
  [[nodiscard]] bool is_compact_date(int column) const;
  [[nodiscard]] std::string short_header_fault() const;

  TextSource source_;
  std::deque<std::string> ahead_;
  std::deque<Record> sheet_rows_ahead_;
  TableLayout layout_;
  DecimalEvidence whole_table_;
  RecordSplitter splitter_;
  Record row_;
  std::vector<bool> expects_dates_;
  LineTally hash_rows_;
  LineTally commented_rows_;
};

}  // namespace nngp::inline table
