#include "table/table_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "table/text/dialect.h"
#include "table/workbook/sheet_table.h"

namespace nngp::inline table {
namespace {

constexpr size_t kLinesInspected = 500;

}  // namespace

TableReader::TableReader(TextSource source, const Names& expected)
    : source_(std::move(source)),
      layout_(layout_of(expected)),
      splitter_(layout_.separator, [this](std::string& line) { return next_line(line); }) {
  for (const ColumnSurvey& column : layout_.surveys) {
    whole_table_.point |= column.decimals().point;
    whole_table_.comma |= column.decimals().comma;
    expects_dates_.push_back(column.holds_compact_dates());
  }
  // A caller that means a column by this header's name must not fall back on its position.
  for (const std::string& wanted : expected) {
    const auto is_wanted = [&](const std::string& cell) {
      return column_key(cell) == column_key(wanted);
    };
    if (!wanted.empty() && std::ranges::any_of(layout_.short_header.cells, is_wanted))
      static_cast<void>(require(wanted));
  }
}

Names TableReader::look_ahead() {
  size_t rows = 0;
  size_t bytes = 0;
  std::string line;
  while (rows < kLinesInspected && bytes < 2 * limits::kLineBytes &&
         source_.next_line(line, limits::kLineBytes)) {
    if (!trim(line).empty() && line[0] != '#') ++rows;
    bytes += line.size() + 1;
    ahead_.push_back(line);
  }
  return {ahead_.begin(), ahead_.end()};
}

// A sheet's cells are apart already, so it has no separator to be found.
TableLayout TableReader::layout_of(const Names& expected) {
  if (source_.sheet() == nullptr) return detect_layout(look_ahead(), expected, source());
  for (Record record; sheet_rows_ahead_.size() < kLinesInspected && source_.sheet()->next(record);)
    sheet_rows_ahead_.push_back(record);
  return CsvDialect(std::vector(sheet_rows_ahead_.begin(), sheet_rows_ahead_.end()), ',', expected)
      .layout(source());
}

bool TableReader::next_record() {
  if (source_.sheet() == nullptr) return splitter_.next(row_);
  if (sheet_rows_ahead_.empty()) return source_.sheet()->next(row_);
  row_ = std::move(sheet_rows_ahead_.front());
  sheet_rows_ahead_.pop_front();
  return true;
}

bool TableReader::next_line(std::string& line) {
  if (ahead_.empty()) return source_.next_line(line, limits::kLineBytes);
  line = std::move(ahead_.front());
  ahead_.pop_front();
  return true;
}

std::string TableReader::name(int column) const {
  return is_named(column) ? layout_.names[column] : std::to_string(column + 1);
}

std::string TableReader::name_bytes(int column) const {
  return layout_.name_bytes[column].empty() ? name(column) : layout_.name_bytes[column];
}

int TableReader::find(const std::string& wanted) const {
  // An exact match comes first, so that columns T and t can both be used.
  for (const bool exact : {true, false}) {
    const std::string key = exact ? wanted : column_key(wanted);
    int found = -1;
    for (int column = 0; column < columns(); ++column) {
      if ((exact ? name(column) : column_key(name(column))) != key) continue;
      if (found >= 0) {
        throw InputError("{}: columns {} and {} are both called '{}'; rename one", source(),
                         found + 1, column + 1, excerpt(wanted));
      }
      found = column;
    }
    if (found >= 0) return found;
  }
  const double position = parse_number(trim(wanted)).value_or(0);
  return position >= 1 && position <= columns() && position == std::floor(position)
             ? static_cast<int>(position) - 1
             : -1;
}

int TableReader::require(const std::string& wanted) const {
  const int column = find(wanted);
  if (column >= 0) return column;
  if (layout_.short_header.line > 0) {
    throw InputError(
        "{}, so no column is '{}'; name each column, or give columns by number, 1 to {}{}",
        short_header_fault(), excerpt(wanted), columns(),
        layout_.separator == ','
            ? "; if numbers have decimal commas, quote them or separate the columns with semicolons"
            : "");
  }
  if (!has_header()) {
    throw InputError(
        "{} has no header, so it has no column '{}'; use a column's number, 1 to {}, or add a "
        "header",
        source(), excerpt(wanted), columns());
  }
  throw InputError("{} has no column '{}'; {}", source(), excerpt(wanted),
                   suggest_name(wanted, layout_.names));
}

std::string TableReader::short_header_fault() const {
  return fmt::format(
      "{}, line {}: the header is shorter than the rows, with {} names for {} columns", source(),
      layout_.short_header.line, layout_.short_header.filled(), columns());
}

// True if the present # line has become a row.
bool TableReader::admit_hash_line() {
  const HashLine kind = layout_.judge(row_);
  if (kind == HashLine::kCommentedRow) commented_rows_.add(line());
  if (kind != HashLine::kRow) return false;
  hash_rows_.add(line());
  row_.uncomment();
  return true;
}

bool TableReader::next_row() {
  do {
    if (!next_record()) return false;
    if (row_.open_quote)
      throw InputError("{}, line {}: a quote is never closed; close or remove it", source(),
                       line());
  } while (row_.line < layout_.first_data_line || (row_.comment && !admit_hash_line()));
  if (count_of(row_.cells) < columns() || row_.filled() > columns()) {
    throw InputError(
        "{}, line {}: found {} cells where the table has {} columns; look for a separator too many "
        "or too few",
        source(), line(), row_.cells.size(), columns());
  }
  return true;
}

bool TableReader::is_compact_date(int column) const {
  return (expects_dates_[column] || layout_.surveys[column].holds_iso_dates()) &&
         is_spelt_as_compact_date(text(column));
}

TableReader::Value TableReader::value(int column) const {
  if (is_compact_date(column)) {
    const double days = read_compact_date(text(column));
    return {std::isnan(days) ? Cell::Kind::kText : Cell::Kind::kDate, days};
  }
  const ColumnSurvey& survey = layout_.surveys[column];
  if (survey.holds_labels_like_months() && is_spelt_as_month(text(column)))
    return {Cell::Kind::kText, kNan};
  return value_of(text(column), column);
}

// 1,234 and 1.234 read two ways. The column's other numbers decide; failing that the mark is a
// decimal mark, unless the table's other numbers, or its separator, speak against it.
TableReader::Value TableReader::value_of(std::string_view part, int column) const {
  const Cell cell = read_cell(part);
  if (source_.sheet() != nullptr && !row_.quoted[column]) return {cell.kind, cell.with_point};
  if (std::isnan(cell.with_point)) return {cell.kind, cell.with_comma};
  if (std::isnan(cell.with_comma) || cell.with_comma == cell.with_point)
    return {cell.kind, cell.with_point};
  const DecimalEvidence own = layout_.surveys[column].decimals();
  if (own.point != own.comma) return {cell.kind, own.point ? cell.with_point : cell.with_comma};
  if (part.find('.') != std::string::npos) {
    return {cell.kind, whole_table_.comma && !whole_table_.point ? kNan : cell.with_point};
  }
  const bool decimal_commas =
      !whole_table_.point && (whole_table_.comma || layout_.separator == ';');
  return {cell.kind, decimal_commas ? cell.with_comma : kNan};
}

double TableReader::number(int column) const {
  const Value cell = value(column);
  if (std::isnan(cell.number) && cell.kind != Cell::Kind::kMissing)
    throw InputError("{}", complaint(column));
  return cell.number;
}

std::string TableReader::complaint(int column) const {
  std::string reason =
      "is not a finite number; correct it, or leave the cell empty to drop the row";
  if (looks_like_local_date(text(column))) reason = "is not an ISO date; write dates as YYYY-MM-DD";
  if (is_compact_date(column) || is_spelt_as_month(text(column)) ||
      !std::isnan(read_iso_date(text(column).substr(0, std::string_view("YYYY-MM-DD").size()))))
    reason = "is not a valid date or time; correct it, or leave the cell empty to drop the row";
  if (value(column).kind == Cell::Kind::kNumber) {
    reason =
        "is ambiguous, as its mark could set off decimals or thousands; write numbers with decimal "
        "points and no grouping";
  }
  return fmt::format("{}, line {}, column '{}': '{}' {}", source(), line(), excerpt(name(column)),
                     excerpt(text(column)), reason);
}

Names TableReader::notes() const {
  Names notes;
  const auto tell = [&](const LineTally& lines, std::string_view verb, std::string_view rest) {
    if (lines.count == 0) return;
    notes.push_back(fmt::format("{}: {} {} {} {} ({}line {})", source(), verb, lines.count,
                                lines.count == 1 ? "line" : "lines", rest,
                                lines.count == 1 ? "" : "the first at ", lines.first));
  };
  for (const std::string& remark : source_.sheet() != nullptr ? source_.sheet()->notes : Names())
    notes.push_back(source() + ": " + remark);
  tell(layout_.titles, "skipped", "above the table");
  if (layout_.short_header.line > 0)
    notes.push_back(short_header_fault() + ", so it is skipped and columns go by number");
  tell(commented_rows_, "skipped", "with a leading # and the shape of a row");
  tell(hash_rows_, "read", "with a leading # as data, since the first column holds text");
  return notes;
}

}  // namespace nngp::inline table
