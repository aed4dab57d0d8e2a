#include "table/workbook/sheet.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "table/cell.h"
#include "table/csv.h"

namespace nngp::inline table {
namespace {

// The size of a sheet in Excel.
constexpr long kSheetRows = 1'048'576;
constexpr long kSheetColumns = 16'384;

// Stands where a number such as 1.234 may need one more zero. No cell holds this character.
constexpr char kSpareZero = '\1';

// From 1 for "A7"; past kSheetColumns if there is no such column.
long column_of_reference(std::string_view reference) {
  long column = 0;
  for (const char c : reference) {
    if (c < 'A' || c > 'Z' || column > kSheetColumns) break;
    column = 26 * column + (c - 'A' + 1);
  }
  return column;
}

class SheetReader {
 public:
  SheetReader(Package& package, const SharedStrings& strings, const DateStyles& styles)
      : package_(package), strings_(strings), styles_(styles), text_(package) {}

  Chunks read(const std::string& part) {
    read_xml(package_, part,
             {[&](const XmlTag& tag) { open(tag); }, [&](std::string_view name) { close(name); },
              [&](std::string_view piece) { text_.add(piece); }});
    if (rows_.empty()) return nullptr;
    // Text such as 1,5 would make the table's reader take 1.234 for thousands, but not 1.2340.
    if (has_decimal_commas_) std::ranges::replace(csv_, kSpareZero, '0');
    return [csv = std::move(csv_), rows = std::move(rows_), width = width_, next = size_t{0},
            at = size_t{0}]() mutable {
      std::string chunk;
      for (; next < rows.size() && chunk.size() < kChunkBytes; at = rows[next++].end) {
        chunk.append(csv, at, rows[next].end - at);
        if (rows[next].cells > 0) chunk.append(width - rows[next].cells, ',');
        chunk += '\n';
      }
      std::erase(chunk, kSpareZero);
      return chunk;
    };
  }

 private:
  // Rows are padded only as they are handed out, when the widest is known.
  struct Row {
    size_t end = 0;  // in csv_
    long cells = 0;
  };

  void open(const XmlTag& tag) {
    if (tag.name == "sheetData") in_data_ = true;
    if (!in_data_) return;
    text_.open(tag.name);
    if (tag.name == "row") {
      row_ = advanced(row_, tag["r"].empty() ? row_ + 1 : read_index(tag["r"]), kSheetRows);
      column_ = 0;
    } else if (tag.name == "c") {
      column_ = advanced(column_, tag["r"].empty() ? column_ + 1 : column_of_reference(tag["r"]),
                         kSheetColumns);
      type_ = tag["t"];
      style_ = tag["s"].empty() ? 0 : read_index(tag["s"]);
      has_formula_ = false;
    } else if (tag.name == "f") {
      has_formula_ = true;
    }
  }

  void close(std::string_view element) {
    if (element == "sheetData") in_data_ = false;
    if (!in_data_) return;
    text_.close(element);
    if (element == "c") place(spelt(text_.take()));
  }

  [[nodiscard]] long advanced(long from, long to, long last) const {
    if (to <= from || to > last) fail("is followed by a cell out of place");
    return to;
  }

  [[noreturn]] void fail(std::string_view fault) const {
    package_.fail_as_damaged(fmt::format("line {}, column {} {}", row_, column_, fault));
  }

  std::string spelt(const std::string& value) {
    if (type_ == "inlineStr" || type_ == "str") return as_text(value);
    if (value.empty() && has_formula_) {
      throw InputError(
          "{}, line {}, column {}: the formula has no saved result; open the workbook in a "
          "spreadsheet program and save it",
          package_.name(), row_, column_);
    }
    if (value.empty()) return "";
    if (type_ == "b") return value == "0" || value == "false" ? "FALSE" : "TRUE";
    if (type_ == "e") return read_cell(value).kind == Cell::Kind::kMissing ? value : "#N/A";
    if (type_ == "s") {
      const std::optional<std::string_view> shared = strings_.find(read_index(trim(value)));
      if (!shared) fail("refers to text that is not there");
      return as_text(*shared);
    }
    const std::optional<double> number = parse_number(trim(value));
    if (!number) return as_text(value);  // as is a date of type "d"
    std::string text = styles_.spell(*number, style_);
    const Cell cell = read_cell(text);
    if (std::abs(cell.with_comma) > std::abs(cell.with_point)) text += kSpareZero;
    return text;
  }

  // Quoted, so that nothing in it is taken for a separator. A # line is left as one.
  std::string as_text(std::string_view text) {
    const Cell cell = read_cell(strip_cell(text));
    has_decimal_commas_ |= cell.has_value() && std::isnan(cell.with_point);
    if (text.empty()) return "";
    if (text.starts_with('#') && text.find(',') == std::string_view::npos) return std::string(text);
    return quoted_cell(text);
  }

  void place(const std::string& cell) {
    if (cell.empty()) return;
    if (row_ == 0) fail("is in no row");
    rows_.resize(row_, {csv_.size(), 0});
    Row& row = rows_.back();
    if (column_ <= row.cells) fail("is given twice");
    csv_.append(column_ - std::max(row.cells, 1L), ',').append(cell);
    if (row.cells == 0) ++filled_rows_;
    row = {csv_.size(), column_};
    width_ = std::max(width_, column_);
    // Shared text and empty cells take far more room here than in the XML.
    const size_t limit = std::min(limits::kWorkbookBytes, limits::most_unpacked(package_.size()));
    if (std::max<size_t>(csv_.size(), filled_rows_ * width_) > limit)
      package_.fail_as_too_large(limit);
  }

  Package& package_;
  const SharedStrings& strings_;
  const DateStyles& styles_;

  bool in_data_ = false;
  // The present cell. Rows and columns count from 1.
  long row_ = 0;
  long column_ = 0;
  std::string type_;
  long style_ = 0;
  bool has_formula_ = false;
  CellText text_;

  std::string csv_;
  std::vector<Row> rows_;
  long filled_rows_ = 0;
  long width_ = 0;
  bool has_decimal_commas_ = false;
};

}  // namespace

Chunks sheet_as_csv(Package& package, const std::string& part, const SharedStrings& strings,
                    const DateStyles& styles) {
  return SheetReader(package, strings, styles).read(part);
}

}  // namespace nngp::inline table
