#include "table/column_survey.h"

#include <cmath>

#include "table/cell.h"

namespace nngp::inline table {

void ColumnSurvey::add(std::string_view text) {
  // From the longest weather records to climate projections. It is 1 in 800 of all 8-digit numbers.
  constexpr double kFirstLikelyDate = 1800'01'01;
  constexpr double kLastLikelyDate = 2100'12'31;
  const Cell cell = read_cell(text);
  if (cell.kind == Cell::Kind::kDate) ++dates_;
  if (cell.kind == Cell::Kind::kText) {
    ++texts_;
    if (is_spelt_as_month(text)) ++false_months_;
  }
  if (cell.kind != Cell::Kind::kNumber) return;
  ++numbers_;
  decimals_.point |= std::isnan(cell.with_comma);
  decimals_.comma |= std::isnan(cell.with_point);
  if (cell.with_point >= kFirstLikelyDate && cell.with_point <= kLastLikelyDate &&
      !std::isnan(read_compact_date(text)))
    ++compact_dates_;
}

}  // namespace nngp::inline table
