#include "table/samples_file.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "table/table_reader.h"

namespace nngp {
namespace {

constexpr size_t kLinesListed = 5;

// One column as read. Whether its text is an error depends on what else it holds.
struct Column {
  int position = 0;
  std::vector<double> values;
  long numbers = 0;
  long dates = 0;
  std::string first_complaint;
  bool local_dates = false;

  void read(const TableReader& table) {
    const TableReader::Value cell = table.value(position);
    values.push_back(cell.number);
    numbers += cell.kind == Cell::Kind::kNumber ? 1 : 0;
    dates += cell.kind == Cell::Kind::kDate ? 1 : 0;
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
};

class SampleLoader {
 public:
  SampleLoader(TextSource source, const ColumnChoice& choice)
      : choice_(choice), table_(std::move(source), expected_names(choice)) {}

  LoadedSamples load() {
    choose_columns();
    settle_dates();
    read_rows();
    result_.notes = table_.notes();
    if (choice_.inputs.empty()) leave_out_unusable_inputs();
    if (count_of(inputs_) > limits::kInputs) {
      throw InputError("{} has {} inputs, and the limit is {}; choose some with --inputs",
                       table_.source(), inputs_.size(), limits::kInputs);
    }
    for (const Column* column : used()) {
      if (!column->first_complaint.empty()) throw InputError("{}", column->first_complaint);
    }
    collect_complete_rows();
    for (const Column& input : inputs_) {
      result_.inputs.push_back(table_.name(input.position));
      result_.dates.push_back(input.dates > 0);
      result_.positions.push_back(input.position);
    }
    if (target_) {
      result_.target = table_.name(target_->position);
      result_.positions.push_back(target_->position);
    }
    return std::move(result_);
  }

 private:
  static Names expected_names(const ColumnChoice& choice) {
    Names names = choice.inputs;
    names.push_back(choice.target);
    return names;
  }

  std::vector<Column*> used() {
    std::vector<Column*> columns;
    for (Column& column : inputs_) columns.push_back(&column);
    if (target_) columns.push_back(&*target_);
    if (error_bars_) columns.push_back(&*error_bars_);
    return columns;
  }

  bool is_used(int position) {
    return std::ranges::any_of(used(),
                               [&](const Column* column) { return column->position == position; });
  }

  Column unused_column(int position) {
    if (is_used(position)) {
      throw InputError(
          "{}: column '{}' is chosen twice; a column is an input, the target or the error bars",
          table_.source(), excerpt(table_.name(position)));
    }
    Column column;
    column.position = position;
    return column;
  }

  // The index-th of the inputs and the target; -1 if the table lacks it and may.
  int locate(const std::string& name, size_t index, bool required) {
    const bool by_position = !table_.has_header() && index < choice_.positions.size();
    if (by_position && choice_.positions[index] < table_.columns()) return choice_.positions[index];
    return required ? table_.require(name) : table_.find(name);
  }

  void choose_columns() {
    const int target = locate(choice_.target, choice_.inputs.size(), choice_.target_required);
    if (target >= 0) target_ = unused_column(target);
    if (target >= 0 && !choice_.error_std.empty()) {
      const int bars = choice_.target_required ? table_.require(choice_.error_std)
                                               : table_.find(choice_.error_std);
      if (bars >= 0) error_bars_ = unused_column(bars);
    }
    for (size_t i = 0; i < choice_.inputs.size(); ++i)
      inputs_.push_back(unused_column(locate(choice_.inputs[i], i, true)));
    if (!choice_.inputs.empty()) return;
    for (int position = 0; position < table_.columns(); ++position) {
      const auto is_here = [&](const std::optional<Column>& column) {
        return column && column->position == position;
      };
      if (!is_here(target_) && !is_here(error_bars_)) inputs_.emplace_back().position = position;
    }
  }

  // A target such as 20240105 is a number, since predictions are written as numbers.
  void settle_dates() {
    for (size_t i = 0; i < std::min(inputs_.size(), choice_.dates.size()); ++i)
      table_.expect_dates(inputs_[i].position, choice_.dates[i]);
    if (target_) table_.expect_dates(target_->position, false);
  }

  void read_rows() {
    constexpr size_t kRowsBetweenChecks = 1U << 16U;
    const std::vector<Column*> columns = used();
    while (table_.next_row()) {
      if (lines_.size() % kRowsBetweenChecks == 0) {
        limits::require_memory(32.0 * static_cast<double>(lines_.size() * (inputs_.size() + 2)),
                               table_.source(), "use fewer rows or inputs");
      }
      if (count_of(lines_) == limits::kPoints)
        throw InputError("{} has more rows than the limit of {}", table_.source(), limits::kPoints);
      lines_.push_back(table_.line());
      for (Column* column : columns) column->read(table_);
    }
    if (lines_.empty()) throw InputError("{} has a header but no rows", table_.source());
  }

  void leave_out_unusable_inputs() {
    std::erase_if(inputs_, [&](const Column& column) {
      const bool has_values = column.numbers + column.dates > 0 || column.local_dates;
      const bool is_index = column.position == 0 && table_.has_header() && !table_.is_named(0);
      if (has_values && !is_index) return false;
      const char* reason = column.first_complaint.empty() ? "is empty" : "holds only text";
      result_.notes.push_back(fmt::format("{}: column '{}' {}, so it is not an input",
                                          table_.source(), excerpt(table_.name(column.position)),
                                          is_index ? "has no name" : reason));
      return true;
    });
    if (inputs_.empty())
      throw InputError("{} has no column of numbers besides the target; check its separator",
                       table_.source());
    for (const Column& column : inputs_)
      static_cast<void>(table_.find(table_.name(column.position)));  // refuses twins
  }

  void collect_complete_rows() {
    const std::vector<Column*> columns = used();
    Names dropped;
    std::vector<uword> complete;
    for (size_t row = 0; row < lines_.size(); ++row) {
      if (std::ranges::any_of(
              columns, [&](const Column* column) { return std::isnan(column->values[row]); })) {
        if (dropped.size() < kLinesListed) dropped.push_back(std::to_string(lines_[row]));
        continue;
      }
      complete.push_back(row);
      if (error_bars_ && error_bars_->values[row] < 0) {
        throw InputError("{}, line {}, column '{}': an error bar cannot be negative",
                         table_.source(), lines_[row], excerpt(choice_.error_std));
      }
    }
    const arma::uvec kept(complete);
    const auto take = [&](Column& column) -> arma::vec {
      return arma::vec(std::exchange(column.values, {}))(kept);
    };
    Samples& samples = result_.samples;
    samples.points.set_size(inputs_.size(), kept.n_elem);
    for (size_t axis = 0; axis < inputs_.size(); ++axis)
      samples.points.row(axis) = take(inputs_[axis]).t();
    if (target_) samples.values = take(*target_);
    if (error_bars_) samples.error_std = take(*error_bars_);

    const size_t dropped_count = lines_.size() - complete.size();
    if (samples.size() == 0) {
      throw InputError("{}: every row has a missing value; choose complete columns with --inputs",
                       table_.source());
    }
    if (dropped_count == 0) return;
    if (dropped_count > kLinesListed) dropped.emplace_back("...");
    result_.notes.push_back(fmt::format("{}: dropped {} of {} rows with a missing value (line {})",
                                        table_.source(), dropped_count, lines_.size(),
                                        join(dropped)));
  }

  const ColumnChoice& choice_;
  TableReader table_;
  std::vector<Column> inputs_;
  std::optional<Column> target_;
  std::optional<Column> error_bars_;
  std::vector<long> lines_;
  LoadedSamples result_;
};

}  // namespace

LoadedSamples load_samples(TextSource source, const ColumnChoice& choice) {
  return SampleLoader(std::move(source), choice).load();
}

}  // namespace nngp
