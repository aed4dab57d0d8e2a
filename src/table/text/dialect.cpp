#include "table/text/dialect.h"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "table/cell.h"

namespace nngp::inline table {
namespace {

// Text that another separator would split into values speaks against this one. Words do not, nor
// does a label such as "type 1".
bool hides_values(const std::string& text) {
  const auto is_value = [](const std::string& piece) { return read_cell(piece).has_value(); };
  for (const char separator : {',', ';', '\t', '|'}) {
    for (const std::string& piece : split(text, separator)) {
      Names words = split(piece, ' ');
      std::erase(words, "");
      if (2 * std::ranges::count_if(words, is_value) > count_of(words)) return true;
    }
  }
  return false;
}

bool is_units(const Record& record) {
  return std::ranges::all_of(record.cells, [](const std::string& cell) {
    return cell.empty() || cell[0] == '(' || cell[0] == '[';
  });
}

Names as_column_names(Names cells, int count) {
  cells.resize(count);
  for (std::string& name : cells) name = on_one_line(name);
  return cells;
}

std::vector<Record> records_of(const Names& lines, char separator) {
  size_t next = 0;
  RecordSplitter splitter(separator, [&](std::string& line) {
    if (next == lines.size()) return false;
    line = lines[next++];
    return true;
  });
  std::vector<Record> records;
  for (Record record; splitter.next(record);) records.push_back(record);
  return records;
}

}  // namespace

CsvDialect::CsvDialect(const Names& lines, char separator, const Names& expected)
    : CsvDialect(records_of(lines, separator), separator, expected) {}

CsvDialect::CsvDialect(std::vector<Record> records, char separator, const Names& expected)
    : separator_(separator), records_(std::move(records)) {
  for (const std::string& name : expected) {
    if (!parse_number(name)) expected_.push_back(column_key(name));
  }
  drop_preamble();
  all_text_ = std::ranges::none_of(records_, [&](const Record& record) { return is_row(record); });
  if (all_text_) uncomment_the_only_rows();
  find_width();
  find_value_columns();
  find_header();
}

double CsvDialect::regularity() const { return regular_rows_ / std::max(1.0, lines_of_data_); }

double CsvDialect::plausibility() const {
  // A header breaks ties, and one with an expected name outweighs all else.
  constexpr double kHeaderBonus = 0.1;
  constexpr double kNameBonus = 2;
  const double named = header_ != nullptr && names_expected(*header_) ? kNameBonus : 0;
  return regularity() * value_share_ + (header_ != nullptr && value_share_ > 0 ? kHeaderBonus : 0) +
         named;
}

// A report has prose, with numbers in it, and then a header and nothing but rows of values. The
// header may have a label, as in "Data: y x".
void CsvDialect::drop_preamble() {
  if (records_.empty()) return;
  const int width = count_of(records_.back().cells);
  const auto is_all_values = [&](const Record& record) {
    return !record.comment && count_of(record.cells) == width && record.values() == width;
  };
  const auto rows = std::find_if_not(records_.rbegin(), records_.rend(), is_all_values).base();
  if (width < 2 || rows == records_.begin() || records_.end() - rows < 2 ||
      std::any_of(records_.begin(), rows, is_all_values))
    return;
  Record header = *(rows - 1);
  if (count_of(header.cells) == width + 1 && header.cells[0].ends_with(':')) {
    header.cells.erase(header.cells.begin());
    header.quoted.erase(header.quoted.begin());
    if (!header.bytes.empty()) header.bytes.erase(header.bytes.begin());
  }
  const bool has_prose = std::any_of(records_.begin(), rows - 1, [&](const Record& record) {
    return !record.comment && record.values() > 0;
  });
  const bool was_labelled = header.cells.size() < (rows - 1)->cells.size();
  if (header.comment || header.filled() != width || header.values() > 0 ||
      !(was_labelled || (has_prose && names_expected(header))))
    return;
  for (const Record& record : std::span(records_.begin(), rows - 1)) {
    if (!record.comment) preamble_.add(record.line);
  }
  *(rows - 1) = std::move(header);
  records_.erase(records_.begin(), rows - 1);
}

// Every row may begin with #, as with colours or ticket numbers.
void CsvDialect::uncomment_the_only_rows() {
  for (auto record = records_.rbegin(); record != records_.rend() && record->comment; ++record) {
    Record row = *record;
    row.uncomment();
    if (record->spaces_after_hash > 0 || row.values() == 0) continue;
    *record = row;
    all_text_ = false;
  }
}

// Rows are told from titles by their values, unless the table has none.
bool CsvDialect::is_row(const Record& record) const {
  return !record.comment && !record.open_quote && (all_text_ || record.values() > 0);
}

// The commonest cell count among rows.
void CsvDialect::find_width() {
  std::map<int, int> rows_by_width;
  for (const Record& record : records_) {
    if (record.comment || record.open_quote) continue;
    const bool row = is_row(record);
    if (row || lines_of_data_ > 0) ++lines_of_data_;
    if (!row || ++rows_by_width[count_of(record.cells)] < regular_rows_) continue;
    width_ = count_of(record.cells);
    regular_rows_ = rows_by_width[width_];
  }
}

void CsvDialect::find_value_columns() {
  std::vector<std::map<Cell::Kind, int>> kinds(std::min(width_, limits::kColumns));
  double values = 0;
  double hiding = 0;
  for (const Record& record : records_) {
    if (count_of(record.cells) != width_ || !is_row(record)) continue;
    filled_ = std::max(filled_, record.filled());
    for (int column = 0; column < width_; ++column) {
      const Cell cell = read_cell(record.cells[column]);
      if (column < count_of(kinds)) ++kinds[column][cell.kind];
      if (cell.has_value()) ++values;
      if (cell.kind == Cell::Kind::kText && !record.quoted[column] &&
          hides_values(record.cells[column]))
        ++hiding;
    }
  }
  value_share_ = values / std::max(1.0, values + hiding);
  for (std::map<Cell::Kind, int>& count : kinds) {
    const int numbers = count[Cell::Kind::kNumber];
    const int dates = count[Cell::Kind::kDate];
    const bool is_text = all_text_ || count[Cell::Kind::kText] > numbers + dates;
    contents_.push_back(is_text ? Content::kText
                                : (dates > numbers ? Content::kDates : Content::kNumbers));
  }
}

CsvDialect::Wording CsvDialect::wording(const Record& record) const {
  Wording found;
  for (int column = 0; column < count_of(record.cells); ++column) {
    const Content content = column < count_of(contents_) ? contents_[column] : Content::kText;
    const Cell cell = read_cell(record.cells[column]);
    if ((content != Content::kText && cell.kind == Cell::Kind::kText) ||
        (content == Content::kNumbers && is_spelt_as_month(record.cells[column]))) {
      ++found.names;
    } else if (cell.has_value()) {
      ++found.values;
    }
  }
  return found;
}

bool CsvDialect::is_expected(const std::string& cell) const {
  return !cell.empty() && index_of(expected_, column_key(cell)) >= 0;
}

bool CsvDialect::names_expected(const Record& record) const {
  return std::ranges::any_of(record.cells,
                             [&](const std::string& cell) { return is_expected(cell); });
}

// A category may be spelt as a column is, like the y of y and n. It then comes again below.
bool CsvDialect::has_name_as_category(size_t index) const {
  const Names& cells = records_[index].cells;
  for (size_t column = 0; column < cells.size(); ++column) {
    const auto repeats = [&](const Record& below) {
      return column < below.cells.size() && below.cells[column] == cells[column];
    };
    if (is_expected(cells[column]) &&
        std::any_of(records_.begin() + index + 1, records_.end(), repeats))
      return true;
  }
  return false;
}

// Above the first row of data: the last line with an expected name, or else the last that is
// mostly text where the values are. A comment counts only by an expected name, and so does any line
// of a table that is all text.
void CsvDialect::find_header() {
  bool by_name = false;
  for (; first_data_ < records_.size(); ++first_data_) {
    Record& record = records_[first_data_];
    const Wording words = wording(record);
    const bool has_plain_header = header_ != nullptr && !header_->comment;
    const bool could_be_data = !record.comment && words.names == 0;
    const bool named = names_expected(record) &&
                       !(could_be_data && ((by_name && has_plain_header) ||
                                           (!all_text_ && has_name_as_category(first_data_))));
    const bool full =
        count_of(record.cells) == width_ && (all_text_ ? has_plain_header : words.values > 0);
    if (could_be_data && full && !named) return;
    if (record.comment && record.cells[0].empty()) record.cells[0] = "#";
    if (record.filled() > width_ || count_of(record.cells) < filled_) continue;
    const bool wordy = !record.comment && !is_units(record) && words.names > words.values &&
                       2 * record.filled() > filled_;
    if (!(record.comment && has_plain_header) && (named || (wordy && !by_name))) {
      header_ = &record;
      by_name = named;
    }
  }
  if (all_text_ && header_ == nullptr) first_data_ = 0;
}

// Of a line above a table with no header. A row of categories may lack its numbers.
bool CsvDialect::is_title(const Record& record) const {
  const bool is_incomplete_row =
      count_of(record.cells) == width_ && record.filled() > 1 && wording(record).names == 0;
  return !record.comment && !is_incomplete_row && 2 * record.values() < record.filled();
}

void CsvDialect::skip_titles(TableLayout& layout, const std::string& source) const {
  for (const Record& record : std::span(records_).first(first_data_)) {
    if (header_ != nullptr || !is_title(record)) continue;
    layout.first_data_line = record.line + 1;
    if (record.filled() < 2) continue;
    const bool named = names_expected(record);
    if (record.filled() >= filled_ && named) {
      throw InputError(
          "{}, line {}: the header has {} columns but the rows have {}; give each column one name, "
          "in quotes if it holds a separator",
          source, record.line, record.filled(), width_);
    }
    if (record.filled() < filled_ && (named || !names_expected(layout.short_header)) &&
        !is_units(record))
      layout.short_header = record;
  }
  for (const Record& record : records_) {
    if (record.comment || &record == header_ || record.line == layout.short_header.line) continue;
    if (record.line < layout.first_data_line) layout.titles.add(record.line);
    if (header_ != nullptr && record.line == header_->line + 1 && !all_text_ && is_units(record))
      layout.first_data_line = record.line + 1;
  }
}

// The # lines come second, because the other rows decide which of them are rows.
void CsvDialect::survey_columns(TableLayout& layout) const {
  layout.surveys.resize(layout.names.size());
  for (const bool comments : {false, true}) {
    std::vector<ColumnSurvey> surveys = layout.surveys;
    for (Record record : records_) {
      if (record.comment != comments || record.line < layout.first_data_line) continue;
      if (comments && layout.judge(record) != HashLine::kRow) continue;
      if (comments) record.uncomment();
      for (size_t column = 0; column < std::min(surveys.size(), record.cells.size()); ++column)
        surveys[column].add(record.cells[column]);
    }
    layout.surveys = surveys;
  }
}

TableLayout CsvDialect::layout(const std::string& source) const {
  if (std::ranges::all_of(records_, &Record::comment))
    throw InputError("{} has no rows; check that it is the right file", source);
  if (width_ > limits::kColumns)
    throw InputError("{} has {} columns; the limit is {}", source, width_, limits::kColumns);
  TableLayout layout;
  layout.separator = separator_;
  layout.titles = preamble_;
  layout.has_header = header_ != nullptr;
  const Record header = header_ != nullptr ? *header_ : Record();
  const int columns = std::max({filled_, header.filled(), 1});
  layout.names = as_column_names(header.cells, columns);
  layout.name_bytes = header.bytes.empty() ? layout.names : as_column_names(header.bytes, columns);
  layout.first_data_line = header.line + 1;
  skip_titles(layout, source);
  survey_columns(layout);
  return layout;
}

}  // namespace nngp::inline table
