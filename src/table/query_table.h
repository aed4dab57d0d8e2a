#pragma once

#include <map>
#include <string>
#include <vector>

#include "problem/answer/model.h"
#include "table/csv.h"
#include "table/levels.h"

namespace nngp::inline table {

// Some consecutive rows of a table of points to predict.
struct QueryBatch {
  arma::mat points;
  std::vector<int> slices;  // the first of the model's at each row's time
  Names rows;               // all of the row's cells, as CSV
  std::vector<bool> off_shape{};
};

// Streams a table of a model's inputs. Throws InputError.
class QueryTable {
 public:
  QueryTable(TextSource source, const Model& model);
  // The file may be of any length.
  QueryTable(const std::string& path, const Model& model);

  [[nodiscard]] Names header() const;
  // At most `rows` complete rows; none at the end.
  QueryBatch next(int rows);
  // On rows that were skipped or dropped, or lie outside the model's range.
  [[nodiscard]] Names notes() const;

 private:
  // A category may be missing, and so may an input that the model does not use.
  [[nodiscard]] bool is_needed(int axis) const {
    return model_.uses(axis) && !is_category(model_.kinds, axis);
  }
  [[nodiscard]] int locate(const std::string& name, int position, bool needed) const;
  [[nodiscard]] double value_of(int entry);
  [[nodiscard]] int slice_at(double time) const;
  [[nodiscard]] std::string passed_through() const;

  const Model& model_;
  TableReader table_;
  std::vector<int> columns_;  // the inputs, then the time if there is one; -1 if missing
  std::map<int, LevelFinder> levels_;
  long read_ = 0;
  long outside_ = 0;
  LineTally dropped_;
  LineTally off_shape_;
};

}  // namespace nngp::inline table
