#include "table/samples_file.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "table/column.h"
#include "table/input_kinds.h"

namespace nngp::inline table {
namespace {

constexpr size_t kLinesListed = 5;

class SampleLoader {
 public:
  SampleLoader(TextSource source, const ColumnChoice& choice)
      : choice_(choice), table_(std::move(source), expected_names(choice)) {}

  LoadedSamples load() {
    choose_columns();
    settle_dates();
    settle_categories();
    read_rows();
    result_.notes = table_.notes();
    if (choice_.inputs.empty()) leave_out_unusable_inputs();
    if (count_of(inputs_) > limits::kInputs) {
      throw InputError("{} has {} inputs, and the limit is {}; choose some with --inputs",
                       table_.source(), inputs_.size(), limits::kInputs);
    }
    for (const Column* column : used()) require_readable(*column);
    collect(complete_rows());
    for (const Column& input : inputs_) {
      if (input.finder) input.finder->add_note(table_, result_.notes);
      result_.inputs.push_back(input.position < 0 ? "" : table_.name(input.position));
      result_.dates.push_back(input.dates > 0);
      result_.positions.push_back(input.position);
    }
    if (choice_.categories)
      describe_numbers(result_.inputs, result_.dates, result_.samples.points, result_.kinds);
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
    if (position >= 0 && is_used(position)) {
      throw InputError(
          "{}: column '{}' is chosen twice; a column is an input, the target or the error bars",
          table_.source(), excerpt(table_.name(position)));
    }
    return {position};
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
      inputs_.push_back(unused_column(
          locate(choice_.inputs[i], i, !is_category(choice_.known, static_cast<int>(i)))));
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
    for (size_t i = 0; i < std::min(inputs_.size(), choice_.dates.size()); ++i) {
      if (inputs_[i].position >= 0) table_.expect_dates(inputs_[i].position, choice_.dates[i]);
    }
    if (target_) table_.expect_dates(target_->position, false);
  }

  void settle_categories() {
    for (int i = 0; i < count_of(inputs_); ++i) {
      if (choice_.categories) inputs_[i].levels.emplace();
      if (is_category(choice_.known, i))
        inputs_[i].finder.emplace(choice_.inputs[i], choice_.known[i].levels, inputs_[i].position);
    }
    for (const std::string& name : choice_.categories.value_or(Names())) {
      const auto input = std::ranges::find(inputs_, table_.require(name), &Column::position);
      if (input == inputs_.end())
        throw InputError(
            "{}: column '{}' is not an input, so it cannot be a category; remove it from "
            "problem.categories",
            table_.source(), excerpt(name));
      input->declared = true;
    }
  }

  void require_readable(const Column& column) const {
    if (column.levels && column.is_category()) {
      if (column.levels->count() <= limits::kLevels) return;
      throw InputError(
          "{}: column '{}' has more levels than the limit of {} for a category; merge the rare "
          "ones, or leave it out of --inputs",
          table_.source(), excerpt(table_.name(column.position)), limits::kLevels);
    }
    if (column.first_complaint.empty()) return;
    const bool may_be_category = choice_.categories && !column.local_dates &&
                                 column.position != target_.value_or(Column{-1}).position;
    throw InputError(
        "{}{}", column.first_complaint,
        may_be_category ? ". If the column is a category, list it in problem.categories" : "");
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
      lines_.push_back(static_cast<int>(table_.line()));
      for (Column* column : columns) column->read(table_);
    }
    if (lines_.empty()) throw InputError("{} has a header but no rows", table_.source());
  }

  // A lone column of numbers is the input, whatever it looks like.
  void leave_out_unusable_inputs() {
    Names faults;
    for (const Column& column : inputs_)
      faults.push_back(column.fault(table_, target_ ? &*target_ : nullptr));
    const bool none_left = index_of(faults, "") < 0;
    size_t next = 0;
    std::erase_if(inputs_, [&](const Column& column) {
      const std::string& fault = faults[next++];
      if (fault.empty() || (none_left && column.numbers > 0 && table_.is_named(column.position)))
        return false;
      result_.notes.push_back(fmt::format("{}: column '{}' {}, so it is not an input",
                                          table_.source(), excerpt(table_.name(column.position)),
                                          fault));
      return true;
    });
    if (inputs_.empty())
      throw InputError("{} has no column of numbers besides the target; check its separator",
                       table_.source());
    for (const Column& column : inputs_)
      static_cast<void>(table_.find(table_.name(column.position)));  // refuses twins
  }

  arma::uvec complete_rows() {
    const std::vector<Column*> columns = used();
    Names dropped;
    std::vector<uword> complete;
    for (size_t row = 0; row < lines_.size(); ++row) {
      if (std::ranges::any_of(columns, [&](const Column* column) {
            return std::isnan(column->values[row]) && !column->is_category();
          })) {
        if (dropped.size() < kLinesListed) dropped.push_back(std::to_string(lines_[row]));
        continue;
      }
      complete.push_back(row);
      if (error_bars_ && error_bars_->values[row] < 0) {
        throw InputError("{}, line {}, column '{}': an error bar cannot be negative",
                         table_.source(), lines_[row], excerpt(choice_.error_std));
      }
    }
    const size_t dropped_count = lines_.size() - complete.size();
    if (complete.empty()) {
      throw InputError("{}: every row has a missing value; choose complete columns with --inputs",
                       table_.source());
    }
    if (dropped_count == 0) return complete;
    if (choice_.needs_every_row)
      throw InputError("{}, line {}: a value is missing; fill it in, or remove that row",
                       table_.source(), dropped[0]);
    if (dropped_count > kLinesListed) dropped.emplace_back("...");
    result_.notes.push_back(fmt::format("{}: dropped {} of {} rows with a missing value (line {})",
                                        table_.source(), dropped_count, lines_.size(),
                                        join(dropped)));
    return complete;
  }

  // Where they outnumber the others, they are rows to be predicted.
  [[nodiscard]] arma::uvec failed_rows(uword kept) const {
    if (!choice_.categories || !target_) return {};
    std::vector<uword> rows;
    for (uword row = 0; row < lines_.size(); ++row) {
      if (std::isnan(target_->values[row]) &&
          std::ranges::all_of(inputs_, [&](const Column& input) {
            return input.is_category() || !std::isnan(input.values[row]);
          }))
        rows.push_back(row);
    }
    return rows.size() <= kept ? arma::uvec(rows) : arma::uvec();
  }

  void collect(const arma::uvec& kept) {
    const arma::uvec failed = failed_rows(kept.n_elem);
    result_.failed_runs.set_size(inputs_.size(), failed.n_elem);
    const auto take = [&](Column& column) -> arma::vec {
      return arma::vec(std::exchange(column.values, {}))(kept);
    };
    Samples& samples = result_.samples;
    samples.points.set_size(inputs_.size(), kept.n_elem);
    if (choice_.categories) result_.kinds.resize(inputs_.size());
    for (size_t axis = 0; axis < inputs_.size(); ++axis) {
      Column& input = inputs_[axis];
      for (uword k = 0; k < failed.n_elem; ++k)
        result_.failed_runs(axis, k) = input.values[failed[k]];
      arma::vec values = take(input);
      if (input.levels && input.is_category()) {
        std::tie(result_.kinds[axis].levels, values) = input.levels->in_rows(kept);
        const auto [levels, numbers] = input.levels->in_rows(failed);
        for (uword k = 0; k < failed.n_elem; ++k)
          result_.failed_runs(axis, k) =
              index_of(result_.kinds[axis].levels, levels[static_cast<size_t>(numbers[k])]);
      }
      samples.points.row(axis) = values.t();
    }
    if (target_) samples.values = take(*target_);
    if (error_bars_) samples.error_std = take(*error_bars_);
    samples.lines = arma::Col<int>(lines_)(kept);
  }

  const ColumnChoice& choice_;
  TableReader table_;
  std::vector<Column> inputs_;
  std::optional<Column> target_;
  std::optional<Column> error_bars_;
  std::vector<int> lines_;
  LoadedSamples result_;
};

}  // namespace

LoadedSamples load_samples(TextSource source, const ColumnChoice& choice) {
  return SampleLoader(std::move(source), choice).load();
}

}  // namespace nngp::inline table
