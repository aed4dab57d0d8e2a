#include "table/workbook/sheet.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "table/cell.h"

namespace nngp::inline table {
namespace {

// The size of a sheet in Excel.
constexpr long kSheetRows = 1'048'576;
constexpr long kSheetColumns = 16'384;

// From 1 for "A7"; past kSheetColumns if there is no such column.
long column_of_reference(std::string_view reference) {
  long column = 0;
  for (const char c : reference) {
    if (c < 'A' || c > 'Z' || column > kSheetColumns) break;
    column = 26 * column + (c - 'A' + 1);
  }
  return column;
}

long row_of_reference(std::string_view reference) {
  return read_index(
      reference.substr(std::min(reference.find_first_of("0123456789"), reference.size())));
}

bool comes_first(const SheetCell& a, const SheetCell& b) {
  return std::tie(a.row, a.column) < std::tie(b.row, b.column);
}

class SheetReader {
 public:
  SheetReader(Package& package, const SharedStrings& strings, const DateStyles& styles)
      : package_(package),
        strings_(strings),
        styles_(styles),
        limit_(std::min(limits::kWorkbookBytes, limits::most_unpacked(package.size()))),
        text_(package) {}

  Sheet read(const std::string& part) {
    read_xml(package_, part,
             {[&](const XmlTag& tag) { open(tag); }, [&](std::string_view name) { close(name); },
              [&](std::string_view piece) { text_.add(piece); }});
    std::vector<SheetCell>& cells = sheet_.cells;
    if (copies_.empty() || sheet_.has_unfilled_merges) return std::move(sheet_);
    // A copy comes first, and so replaces what a merge hides.
    cells.insert(cells.begin(), copies_.begin(), copies_.end());
    std::ranges::stable_sort(cells, comes_first);
    const auto same = [](const SheetCell& a, const SheetCell& b) { return !comes_first(a, b); };
    cells.erase(std::unique(cells.begin(), cells.end(), same), cells.end());
    return std::move(sheet_);
  }

 private:
  using Kind = SheetCell::Kind;

  void open(const XmlTag& tag) {
    if (tag.name == "sheetData") in_data_ = true;
    if (tag.name == "mergeCell") merge(tag["ref"]);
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
    if (element == "c") take(text_.take());
  }

  [[nodiscard]] long advanced(long from, long to, long last) const {
    if (to <= from || to > last) fail("is followed by a cell out of place");
    return to;
  }

  [[noreturn]] void fail(std::string_view fault) const {
    package_.fail_as_damaged(fmt::format("line {}, column {} {}", row_, column_, fault));
  }

  void take(const std::string& value) {
    if (type_ == "inlineStr" || type_ == "str") return place(strip_cell(value), Kind::kText);
    if (value.empty()) return place("", Kind::kValue);
    if (type_ == "b")
      return place(value == "0" || value == "false" ? "FALSE" : "TRUE", Kind::kWord);
    if (type_ == "e")
      return place(read_cell(value).kind == Cell::Kind::kMissing ? value : "#N/A", Kind::kWord);
    if (type_ == "s") {
      const std::optional<std::string_view> shared = strings_.find(read_index(trim(value)));
      if (!shared) fail("refers to text that is not there");
      return place(strip_cell(*shared), Kind::kText);
    }
    if (const std::optional<double> number = parse_number(trim(value)))
      return place(styles_.spell(*number, style_), Kind::kValue);
    // A time alone is a share of a day, as it is when it is stored as a number.
    const double days =
        type_ == "d" ? read_iso_date("1970-01-01T" + value.substr(value[0] == 'T' ? 1 : 0)) : kNan;
    if (std::isnan(days)) return place(strip_cell(value), Kind::kText);
    const std::string share = format_number(days);
    added_digits_ += share.size() - std::min(share.size(), value.size());
    place(share, Kind::kValue);
  }

  // Of the empty cells, only a formula with no result is kept.
  void place(std::string_view text, Kind kind) {
    if (text.empty() && !(has_formula_ && kind == Kind::kValue)) return;
    if (row_ == 0) fail("is in no row");
    const SheetCell cell{static_cast<int>(row_),
                         static_cast<int>(column_),
                         static_cast<std::uint32_t>(sheet_.texts.size()),
                         static_cast<std::uint32_t>(text.size()),
                         kind,
                         has_formula_};
    if (!sheet_.cells.empty() && !comes_first(sheet_.cells.back(), cell)) fail("is given twice");
    if (sheet_.cells.empty() || sheet_.cells.back().row != row_) ++filled_rows_;
    width_ = std::max(width_, column_);
    sheet_.cells.push_back(cell);
    sheet_.texts += text;
    // Shared text and empty cells take far more room in a table than in the XML. The cells
    // themselves take about as much as their XML, which has a limit of its own.
    if (std::max<size_t>(sheet_.texts.size() - added_digits_, filled_rows_ * width_) > limit_)
      package_.fail_as_too_large(limit_);
  }

  // The first column of a range such as A2:B11 takes the value of its first cell.
  void merge(std::string_view range) {
    SheetCell wanted{};
    wanted.row =
        static_cast<int>(std::min(row_of_reference(range.substr(0, range.find(':'))), kSheetRows));
    wanted.column = static_cast<int>(column_of_reference(range));
    const auto top = std::ranges::lower_bound(sheet_.cells, wanted, comes_first);
    if (top == sheet_.cells.end() || comes_first(wanted, *top)) return;
    const long last = std::min<long>(row_of_reference(range.substr(range.find(':') + 1)),
                                     sheet_.cells.back().row);
    // A short tag can ask for a million copies.
    copied_bytes_ += std::max(last - top->row, 0L) * (sizeof(SheetCell) + top->size);
    sheet_.has_unfilled_merges |= copied_bytes_ > limit_;
    if (sheet_.has_unfilled_merges) return;
    for (SheetCell copy = *top; copy.row++ < last;) copies_.push_back(copy);
  }

  Package& package_;
  const SharedStrings& strings_;
  const DateStyles& styles_;
  size_t limit_;

  bool in_data_ = false;
  // The present cell. Rows and columns count from 1.
  long row_ = 0;
  long column_ = 0;
  std::string type_;
  long style_ = 0;
  bool has_formula_ = false;
  CellText text_;

  Sheet sheet_;
  std::vector<SheetCell> copies_;
  size_t copied_bytes_ = 0;
  size_t added_digits_ = 0;  // by spelling times as numbers; the limit does not count them
  long filled_rows_ = 0;
  long width_ = 0;
};

}  // namespace

Sheet read_sheet(Package& package, const std::string& part, const SharedStrings& strings,
                 const DateStyles& styles) {
  return SheetReader(package, strings, styles).read(part);
}

}  // namespace nngp::inline table
