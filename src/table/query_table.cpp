#include "table/query_table.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.h"

namespace nngp::inline table {
namespace {

// Shares of the last time, and of an input's range.
constexpr double kTimeSlack = 1e-9;
constexpr double kRangeSlack = 1e-9;

}  // namespace

QueryTable::QueryTable(const std::string& path, const Model& model)
    : QueryTable(TextSource(path, std::numeric_limits<size_t>::max()), model) {}

QueryTable::QueryTable(TextSource source, const Model& model)
    : model_(model), table_(std::move(source), model.space.axes) {
  // Without a header, a table of the inputs alone has them in order, and a wider one has them where
  // the training table had. The time comes first, as in prediction.csv.
  const int dimension = model.space.dimension();
  const bool as_trained = !model.positions.empty() && table_.columns() > dimension;
  const bool timed = model.marched &&
                     (count_of(model.slices) > model.quantities() ||
                      (table_.has_header() ? table_.find("t") >= 0 : table_.columns() > dimension));
  int needed = 0;
  for (int axis = 0; axis < dimension; ++axis) needed += is_needed(axis) ? 1 : 0;
  const bool needed_only = table_.columns() < dimension && table_.columns() == needed;
  for (int axis = 0, next = timed ? 1 : 0; axis < dimension; ++axis) {
    const int in_order = needed_only && !is_needed(axis) ? table_.columns() : next++;
    columns_.push_back(locate(model.space.axes[axis], as_trained ? model.positions[axis] : in_order,
                              is_needed(axis)));
    if (is_category(model.kinds, axis))
      levels_.try_emplace(axis, model.space.axes[axis], model.kinds[axis].levels, columns_.back());
  }
  if (timed) columns_.push_back(locate("t", 0, true));
  for (int k = 0; k < count_of(columns_); ++k) {
    if (columns_[k] >= 0)
      table_.expect_dates(columns_[k], k < count_of(model.dates) && model.dates[k]);
  }
}

int QueryTable::locate(const std::string& name, int position, bool needed) const {
  if (!table_.has_header() && position < table_.columns()) return position;
  if (needed) return table_.require(name);
  return table_.has_header() ? table_.find(name) : -1;
}

double QueryTable::value_of(int entry) {
  if (const auto category = levels_.find(entry); category != levels_.end())
    return category->second.read(table_);
  return entry >= model_.space.dimension() || model_.uses(entry) ? table_.number(columns_[entry])
                                                                 : 0;
}

Names QueryTable::header() const {
  Names names;
  for (int column = 0; column < table_.columns(); ++column)
    names.push_back(table_.name_bytes(column));
  for (int k = 0; k < count_of(columns_) && !table_.has_header(); ++k) {
    if (columns_[k] >= 0)
      names[columns_[k]] = k < model_.space.dimension() ? model_.space.axes[k] : "t";
  }
  return names;
}

int QueryTable::slice_at(double time) const {
  Names times;
  for (int index = 0; index < count_of(model_.slices); ++index) {
    if (std::abs(model_.slices[index].time - time) <= kTimeSlack * model_.slices.back().time)
      return index;
  }
  for (size_t index = 0; index < model_.slices.size(); index += model_.quantities())
    times.push_back(format_number(model_.slices[index].time));
  throw InputError(
      "{}, line {}: the model has no solution at t = {}, only at {}; add that time to time.report "
      "and run again",
      table_.source(), table_.line(), time, excerpt(join(times)));
}

// A number keeps its spelling, such as 007, unless that has a decimal comma or grouping. Text
// keeps its bytes.
std::string QueryTable::passed_through() const {
  Csv csv;
  for (int column = 0; column < table_.columns(); ++column) {
    const TableReader::Value value = table_.value(column);
    const std::string& text = table_.text(column);
    const bool respelt = value.kind == Cell::Kind::kNumber && !std::isnan(value.number) &&
                         parse_number(text) != value.number;
    respelt ? csv.number(value.number)
            : csv.text(std::isnan(value.number) ? table_.bytes(column) : text);
  }
  return csv.take();
}

QueryBatch QueryTable::next(int rows) {
  const Box& box = model_.space.box;
  QueryBatch batch;
  batch.points.set_size(box.dimension(), rows);
  arma::vec numbers(columns_.size());
  while (count_of(batch.rows) < rows && table_.next_row()) {
    ++read_;
    for (int k = 0; k < count_of(columns_); ++k) numbers[k] = value_of(k);
    if (!numbers.is_finite()) {
      dropped_.add(table_.line());
      continue;
    }
    batch.off_shape.push_back(model_.space.shape && model_.space.inside(numbers).empty());
    if (batch.off_shape.back()) off_shape_.add(table_.line());
    for (int axis = model_.space.shaped(); axis < box.dimension(); ++axis) {
      if (!is_needed(axis) ||
          std::max(box.lower[axis] - numbers[axis], numbers[axis] - box.upper[axis]) <=
              kRangeSlack * box.width(axis))
        continue;
      ++outside_;
      break;
    }
    batch.points.col(batch.rows.size()) = numbers.head(box.dimension());
    batch.slices.push_back(count_of(columns_) > box.dimension() ? slice_at(numbers.back()) : 0);
    batch.rows.push_back(passed_through());
  }
  batch.points.resize(box.dimension(), batch.rows.size());
  return batch;
}

Names QueryTable::notes() const {
  Names notes = table_.notes();
  for (const auto& [axis, finder] : levels_) finder.add_note(table_, notes);
  if (dropped_.count > 0) {
    notes.push_back(
        fmt::format("{}: dropped {} of {} rows with a missing value (the first at line {})",
                    table_.source(), dropped_.count, read_, dropped_.first));
  }
  if (off_shape_.count > 0)
    notes.push_back(
        fmt::format("{}: {} of {} rows lie outside the shape, where there is no solution (the "
                    "first at line {})",
                    table_.source(), off_shape_.count, read_, off_shape_.first));
  if (outside_ > 0) {
    notes.push_back(
        fmt::format("{}: {} of {} rows lie outside the range that the model was fitted on, where "
                    "it extrapolates",
                    table_.source(), outside_, read_));
  }
  return notes;
}

}  // namespace nngp::inline table
