#pragma once

#include "table/text/records.h"
#include "table/workbook/sheet.h"

namespace nngp::inline table {

// A sheet as the rows of a table, without the remarks and sums that stand beside it.
class SheetTable {
 public:
  explicit SheetTable(Sheet sheet);

  [[nodiscard]] bool is_empty() const { return sheet_.cells.empty(); }
  // Whether some column has numbers or dates in half of the rows, as a cover sheet has not.
  [[nodiscard]] bool has_values() const;
  // Throws InputError for formulas with no results. A writer that `needs_calculation` saves 0.
  void require_calculated(const std::string& file, bool needs_calculation) const;

  // A record's line is the sheet's row, and only its cells of text are `quoted`.
  bool next(Record& record);
  // All the rows that are left, as CSV that reads the same.
  std::string as_csv();

  Names notes;

 private:
  void drop_side_cells();

  Sheet sheet_;
  int width_ = 0;
  int rows_ = 0;  // that hold anything
  size_t next_ = 0;
};

}  // namespace nngp::inline table
