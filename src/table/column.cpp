#include "table/column.h"

#include <fmt/format.h>

#include <cmath>

#include "base/limits.h"
#include "table/input_kinds.h"

namespace nngp::inline table {
namespace {

// In fewer rows, a column may differ in all of them, or be in the target's order, by chance.
constexpr size_t kLeastRowsForLabels = 8;

arma::vec finite_part(const std::vector<double>& values) {
  const arma::vec all(values);
  return all(arma::find_finite(all));
}

}  // namespace

void Column::read(const TableReader& table) {
  if (finder) return values.push_back(finder->read(table));
  if (levels) levels->read(table, position);
  if (declared) return values.push_back(kNan);
  const TableReader::Value cell = table.value(position);
  values.push_back(cell.number);
  numbers += cell.kind == Cell::Kind::kNumber ? 1 : 0;
  dates += cell.kind == Cell::Kind::kDate ? 1 : 0;
  if (numbers + dates > 0) levels.reset();
  if (!first_complaint.empty()) return;
  if (std::isnan(cell.number) && cell.kind != Cell::Kind::kMissing) {
    first_complaint = table.complaint(position);
    local_dates = looks_like_local_date(table.text(position));
  } else if (numbers > 0 && dates > 0) {
    first_complaint =
        fmt::format("{}, line {}, column '{}': dates and numbers are mixed; use one or the other",
                    table.source(), table.line(), excerpt(table.name(position)));
  }
}

std::string Column::fault(const TableReader& table, const Column* target) const {
  if (declared) return "";
  if (position == 0 && table.has_header() && !table.is_named(0)) return "has no name";
  if (levels && is_category()) {
    const auto count = static_cast<size_t>(levels->count());
    if (count == 1) return "has the same text in every row";
    const bool mostly_differs = count == values.size() ||
                                (values.size() >= kLeastRowsForLabels && 2 * count > values.size());
    return mostly_differs || count > limits::kLevels
               ? "has too many different texts for a category, like an identifier"
               : "";
  }
  if (numbers + dates == 0 && !local_dates)
    return first_complaint.empty() ? "is empty" : "holds only text";
  if (dates > 0 || !first_complaint.empty()) return "";
  const std::string name = table.name(position);
  const arma::vec own = finite_part(values);
  if (is_identifier_column(name, own)) return "is an identifier or a row number";
  if (target == nullptr || own.n_elem < kLeastRowsForLabels || !is_counter_column(name, own))
    return "";
  const arma::vec sorted = finite_part(target->values);
  const bool in_order = !is_constant(sorted) && (sorted.is_sorted() || sorted.is_sorted("descend"));
  return in_order ? "is the row number in a table sorted by the target" : "";
}

}  // namespace nngp::inline table
