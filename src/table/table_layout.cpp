#include "table/table_layout.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "base/error.h"
#include "base/limits.h"
#include "table/cell.h"

namespace nngp {
namespace {

int count_cells(const Record& record, Cell::Kind kind) {
  return static_cast<int>(std::ranges::count_if(
      record.cells, [&](const std::string& cell) { return read_cell(cell).kind == kind; }));
}

int count_values(const Record& record) {
  return count_cells(record, Cell::Kind::kNumber) + count_cells(record, Cell::Kind::kDate);
}

// The lines as one separator splits them.
class Reading {
 public:
  Reading(const Names& lines, char separator, const Names& expected) : separator_(separator) {
    size_t next = 0;
    RecordSplitter splitter(separator, [&](std::string& line) {
      if (next == lines.size()) return false;
      line = lines[next++];
      return true;
    });
    for (Record record; splitter.next(record);) records_.push_back(record);
    for (const std::string& name : expected) {
      if (!parse_number(name)) expected_.push_back(column_key(name));
    }
    find_width();
    find_header();
  }

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] bool empty() const { return std::ranges::all_of(records_, &Record::comment); }

  // The share of lines that are rows of values of the usual width.
  [[nodiscard]] double regularity() const { return regular_rows_ / std::max(1.0, lines_of_data_); }

  // Higher for more numbers in more regular rows, and for a header that fits.
  [[nodiscard]] double plausibility() const {
    const double named = header_ != nullptr && names_expected(*header_) ? 1 : 0;
    return regularity() * value_share_ + (header_ != nullptr && value_share_ > 0 ? 0.1 : 0) + named;
  }

  [[nodiscard]] TableLayout layout(const std::string& source) const {
    if (width_ > limits::kColumns) {
      throw InputError("{} has {} columns; the limit is {}", source, width_, limits::kColumns);
    }
    TableLayout layout{separator_, header_ != nullptr, {}, 0, {}};
    if (header_ != nullptr) {
      layout.names = header_->cells;
      layout.first_data_line = header_->line + 1;
    }
    layout.names.resize(std::max(filled_, header_ != nullptr ? header_->filled() : 1));
    for (std::string& name : layout.names) {
      std::ranges::replace_if(
          name, [](unsigned char c) { return c < ' '; }, ' ');
    }
    for (const Record& record : std::span(records_).first(first_data_)) {
      if (header_ != nullptr ? record.line == layout.first_data_line && is_units(record)
                             : is_title(record, source)) {
        layout.first_data_line = record.line + 1;
      }
    }
    layout.decimals = decimal_evidence(layout);
    return layout;
  }

 private:
  [[nodiscard]] bool names_expected(const Record& record) const {
    return std::ranges::any_of(record.cells, [&](const std::string& cell) {
      return index_of(expected_, column_key(cell)) >= 0;
    });
  }

  // The commonest cell count among rows with values, and the columns that mostly hold values.
  void find_width() {
    std::map<int, int> rows_by_width;
    for (const Record& record : records_) {
      if (record.comment || record.open_quote) continue;
      const bool has_values = count_values(record) > 0;
      if (has_values || lines_of_data_ > 0) ++lines_of_data_;
      if (!has_values && regular_rows_ == 0) width_ = count_of(record.cells);
      if (!has_values || ++rows_by_width[count_of(record.cells)] < regular_rows_) continue;
      width_ = count_of(record.cells);
      regular_rows_ = rows_by_width[width_];
    }
    std::vector<int> balance(width_);
    double values = 0;
    double texts = 0;
    for (const Record& record : records_) {
      if (record.comment || count_of(record.cells) != width_ || count_values(record) == 0) continue;
      filled_ = std::max(filled_, record.filled());
      for (int column = 0; column < width_; ++column) {
        const Cell cell = read_cell(record.cells[column]);
        if (cell.kind == Cell::Kind::kMissing) continue;
        balance[column] += cell.has_value() ? 1 : -1;
        ++(cell.has_value() ? values : texts);
      }
    }
    value_share_ = values / std::max(1.0, values + texts);
    for (int column = 0; column < width_; ++column) {
      if (balance[column] >= 0) value_columns_.push_back(column);
    }
  }

  [[nodiscard]] int texts_among_values(const Record& record) const {
    return static_cast<int>(std::ranges::count_if(value_columns_, [&](int column) {
      return column < count_of(record.cells) &&
             read_cell(record.cells[column]).kind == Cell::Kind::kText;
    }));
  }

  static bool is_units(const Record& record) {
    return std::ranges::all_of(record.cells, [](const std::string& cell) {
      return cell.empty() || cell[0] == '(' || cell[0] == '[';
    });
  }

  // Above the first row of data: the last line with an expected name, or else the last that is
  // mostly text where the values are. A comment counts only by an expected name.
  void find_header() {
    bool by_name = false;
    for (; first_data_ < records_.size(); ++first_data_) {
      Record& record = records_[first_data_];
      const int texts = texts_among_values(record);
      const bool named = names_expected(record);
      const bool full = count_of(record.cells) == width_ && count_values(record) > 0;
      if (!record.comment && full && texts == 0 && !named) break;
      if (record.comment && record.cells[0].empty()) record.cells[0] = "#";
      if (record.filled() > width_ || count_of(record.cells) < filled_) continue;
      const bool wordy = !record.comment && texts > 0 && !is_units(record) &&
                         texts > count_values(record) && 2 * record.filled() > filled_;
      const bool outranked = record.comment && header_ != nullptr && !header_->comment;
      if (!outranked && (named || (wordy && !by_name))) {
        header_ = &record;
        by_name = named;
      }
    }
  }

  // A line above a table with no header. One that reads as a header of another width is an error.
  [[nodiscard]] bool is_title(const Record& record, const std::string& source) const {
    if (record.comment || 2 * count_values(record) >= record.filled()) return false;
    if (!names_expected(record) || record.filled() < 2) return true;
    throw InputError(
        "{}, line {}: the header has {} columns but the rows have {}; {}", source, record.line,
        record.filled(), width_,
        separator_ == ',' && width_ > record.filled()
            ? "if numbers have decimal commas, quote them or separate the columns with semicolons"
            : "give each column one name, in quotes if it holds a separator");
  }

  [[nodiscard]] std::vector<DecimalEvidence> decimal_evidence(const TableLayout& layout) const {
    std::vector<DecimalEvidence> evidence(layout.names.size());
    for (const Record& record : records_) {
      if (record.comment || record.line < layout.first_data_line) continue;
      for (size_t column = 0; column < std::min(evidence.size(), record.cells.size()); ++column) {
        const Cell cell = read_cell(record.cells[column]);
        if (cell.kind != Cell::Kind::kNumber) continue;
        evidence[column].point |= std::isnan(cell.with_comma);
        evidence[column].comma |= std::isnan(cell.with_point);
      }
    }
    return evidence;
  }

  char separator_;
  Names expected_;
  std::vector<Record> records_;
  int width_ = 0;
  int filled_ = 0;  // the width without columns that are empty throughout
  double regular_rows_ = 0;
  double lines_of_data_ = 0;
  double value_share_ = 0;
  std::vector<int> value_columns_;
  size_t first_data_ = 0;
  const Record* header_ = nullptr;
};

}  // namespace

TableLayout detect_layout(const Names& lines, const Names& expected, const std::string& source) {
  // Tabs and semicolons are in no number, so where they are regular they are the separator.
  for (const char separator : {'\t', ';'}) {
    const Reading reading(lines, separator, expected);
    if (reading.width() > 1 && reading.regularity() > 0.75 && reading.plausibility() > 0.6)
      return reading.layout(source);
  }
  char best = ',';
  double highest = -1;
  for (const char separator : {',', '\t', ';', kBlanks, '|', kOneColumn}) {
    const Reading reading(lines, separator, expected);
    if (reading.empty())
      throw InputError("{} has no rows; check that it is the right file", source);
    if ((reading.width() > 1 || separator == kOneColumn) && reading.plausibility() > highest) {
      highest = reading.plausibility();
      best = separator;
    }
  }
  return Reading(lines, best, expected).layout(source);
}

}  // namespace nngp
