#include "table/measurements_file.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "table/table_reader.h"

namespace nngp::inline table {
namespace {

// A number, or a detection limit such as <2, with the side that the truth is on.
std::pair<double, int> reading_in(const TableReader& table, int column) {
  const std::string_view text = strip_cell(table.text(column));
  for (const auto& [mark, side] : std::initializer_list<std::pair<std::string_view, int>>{
           {"<=", -1}, {"≤", -1}, {"<", -1}, {">=", 1}, {"≥", 1}, {">", 1}}) {
    if (!text.starts_with(mark)) continue;
    const TableReader::Value limit = table.value_of(strip_cell(text.substr(mark.size())), column);
    if (limit.kind != Cell::Kind::kNumber || std::isnan(limit.number))
      throw InputError(
          "{}, line {}, column '{}': '{}' does not give its detection limit; write it as in <0.5",
          table.source(), table.line(), excerpt(table.name(column)), excerpt(table.text(column)));
    return {limit.number, side};
  }
  return {table.number(column), 0};
}

class MeasuredColumn {
 public:
  MeasuredColumn(int quantity, int position, int bars, double std)
      : quantity_(quantity), position_(position), bars_(bars), std_(std) {}

  [[nodiscard]] int quantity() const { return quantity_; }
  [[nodiscard]] int bars() const { return bars_; }

  void read(const TableReader& table, const arma::vec& point, int experiment) {
    const auto [value, side] = reading_in(table, position_);
    if (std::isnan(value)) return;
    const double bar = bars_ >= 0 ? table.number(bars_) : std_;
    if (bars_ >= 0 && !(bar > 0))
      throw InputError(
          "{}, line {}, column '{}': an error bar must be above 0; correct it, or empty the "
          "measurement",
          table.source(), table.line(), excerpt(table.name(bars_)));
    coordinates_.insert(coordinates_.end(), point.begin(), point.end());
    values_.push_back(value);
    lines_.push_back(static_cast<int>(table.line()));
    experiments_.push_back(experiment);
    censored_.push_back(side);
    if (bar > 0) stds_.push_back(bar);
  }

  [[nodiscard]] Measured measured(uword dimension) const {
    return {quantity_,
            {arma::reshape(arma::vec(coordinates_), dimension, values_.size()), values_, stds_,
             lines_, experiments_, censored_}};
  }

 private:
  int quantity_;
  int position_;
  int bars_;
  double std_;
  std::vector<double> coordinates_;
  std::vector<double> values_;
  std::vector<double> stds_;
  std::vector<int> lines_;
  std::vector<int> experiments_;
  std::vector<int> censored_;
};

Names column_names_of(const MeasurementColumns& columns) {
  Names names = columns.coordinates;
  names.insert(names.end(), columns.quantities.begin(), columns.quantities.end());
  for (std::string& name : names) {
    if (columns.renamed.contains(name)) name = columns.renamed.at(name);
  }
  return names;
}

class MeasurementsReader {
 public:
  MeasurementsReader(TextSource source, const MeasurementColumns& columns)
      : columns_(columns),
        names_(column_names_of(columns)),
        table_(std::move(source), names_),
        dimension_(count_of(columns.coordinates)) {
    for (int axis = 0; axis < dimension_; ++axis)
      used_.insert(places_.emplace_back(column_of(columns.coordinates[axis], axis)));
    if (!columns.experiments.empty()) used_.insert(labels_ = table_.require(columns.experiments));
    for (int quantity = 0; quantity < count_of(columns.quantities); ++quantity)
      add_column(quantity);
    for (const std::string& constant : columns.constants) {
      const int column = column_of(constant, table_.columns());
      if (column >= 0 && (column == labels_ || used_.insert(column).second))
        constants_[constant] = column;
    }
    for (const int column : used_) {
      if (column >= 0) table_.expect_dates(column, false);
    }
  }

  Measurements read(Names& notes) {
    LineTally dropped;
    for (int rows = 1; table_.next_row(); ++rows) {
      if (rows > limits::kPoints)
        throw InputError("{} has more rows than the limit of {}", table_.source(), limits::kPoints);
      if (!measured_.empty() && !read_row()) dropped.add(table_.line());
    }
    std::ranges::copy(table_.notes(), std::back_inserter(notes));
    note_unused(notes);
    note_missing_constants(notes);
    if (dropped.count > 0)
      notes.push_back(
          fmt::format("{}: dropped {} of its rows for a missing coordinate (the first at line {})",
                      table_.source(), dropped.count, dropped.first));
    for (const MeasuredColumn& column : measured_)
      result_.groups.push_back(column.measured(dimension_));
    std::erase_if(result_.groups, [](const Measured& group) { return group.samples.size() == 0; });
    if (result_.groups.empty())
      throw InputError(
          "{} has no measurements; it needs a column named {}, with numbers in it, or one that "
          "problem.columns names",
          table_.source(), join(columns_.quantities, " or "));
    return std::move(result_);
  }

 private:
  // A column T is a field's before it is the time in other letters, and the other way round.
  [[nodiscard]] int column_of(const std::string& name, int position) const {
    if (columns_.renamed.contains(name)) return table_.require(columns_.renamed.at(name));
    if (!table_.has_header()) return position < table_.columns() ? position : -1;
    const int column = table_.find(name);
    if (column < 0) return -1;
    const bool is_claimed = std::ranges::any_of(
        columns_.renamed, [&](const auto& other) { return table_.find(other.second) == column; });
    return is_claimed || (table_.name(column) != name && index_of(names_, table_.name(column)) >= 0)
               ? -1
               : column;
  }

  [[nodiscard]] bool needs(int quantity, int axis) const {
    return !columns_.is_uniform[quantity] || axis == columns_.time;
  }

  void add_column(int quantity) {
    const int position = column_of(columns_.quantities[quantity], dimension_ + quantity);
    if (position < 0 || used_.contains(position)) return;
    for (int axis = 0; axis < dimension_; ++axis) {
      if (places_[axis] < 0 && needs(quantity, axis))
        throw InputError(
            R"({0} has no column '{1}'; each measurement needs all of {2}. If it has another name, give that in problem.columns, as {{"{1}": "{3}"}})",
            table_.source(), names_[axis], join(columns_.coordinates), excerpt(table_.name(0)));
    }
    const MeasurementColumns::ErrorBars& bars = columns_.error_bars[quantity];
    measured_.emplace_back(quantity, position,
                           bars.column.empty() ? -1 : table_.require(bars.column), bars.std);
    used_.insert({position, measured_.back().bars()});
  }

  int read_experiment() {
    if (labels_ < 0) return 0;
    const std::string label(strip_cell(table_.text(labels_)));
    if (label.empty())
      throw InputError("{}, line {}: column '{}' does not say which experiment this is; fill it in",
                       table_.source(), table_.line(), excerpt(table_.name(labels_)));
    const int index = index_or_add(result_.experiments, label);
    if (index == limits::kExperiments)
      throw InputError("{}: column '{}' has more than the limit of {} experiments", table_.source(),
                       excerpt(table_.name(labels_)), limits::kExperiments);
    result_.constants.resize(result_.experiments.size());
    for (const auto& [name, column] : constants_) {
      const double value = table_.number(column);
      if (!std::isnan(value) &&
          result_.constants[index].emplace(name, value).first->second != value)
        throw InputError(
            "{}, line {}: {} is {:g} here, and {:g} earlier in the experiment '{}'; a constant has "
            "one "
            "value in each, so correct it or rename the column",
            table_.source(), table_.line(), name, value, result_.constants[index].at(name),
            excerpt(label));
    }
    return index;
  }

  // False if it lacks a coordinate for each of the quantities.
  bool read_row() {
    bool is_placed = false;
    arma::vec point(dimension_);
    for (MeasuredColumn& column : measured_) {
      bool is_complete = true;
      for (int axis = 0; axis < dimension_; ++axis) {
        const bool is_needed = needs(column.quantity(), axis);
        point[axis] = is_needed ? table_.number(places_[axis]) : kNan;
        is_complete = is_complete && !(is_needed && std::isnan(point[axis]));
      }
      if (is_complete) column.read(table_, point, read_experiment());
      is_placed = is_placed || is_complete;
    }
    // A row with no time, as for a dose, may still give its experiment's constants.
    if (!is_placed && labels_ >= 0 && !strip_cell(table_.text(labels_)).empty()) read_experiment();
    return is_placed;
  }

  void note_missing_constants(Names& notes) const {
    for (const auto& constant : constants_) {
      const auto found = std::ranges::find_if(
          result_.constants, [&](const auto& own) { return !own.contains(constant.first); });
      if (found != result_.constants.end())
        notes.push_back(fmt::format(
            "{}: the experiment '{}' gives no {}, so it has the value in problem.constants",
            table_.source(), excerpt(result_.experiments[found - result_.constants.begin()]),
            constant.first));
    }
  }

  void note_unused(Names& notes) const {
    Names unused;
    for (int column = 0; column < table_.columns(); ++column) {
      if (!used_.contains(column)) unused.push_back(excerpt(table_.name(column)));
    }
    if (!unused.empty())
      notes.push_back(
          fmt::format("{}: not used, as no coordinate, field, output or total has that name: {}",
                      table_.source(), excerpt(join(unused))));
  }

  const MeasurementColumns& columns_;
  Names names_;
  TableReader table_;
  int dimension_;
  std::vector<int> places_;
  int labels_ = -1;
  std::map<std::string, int> constants_;
  std::set<int> used_;
  std::vector<MeasuredColumn> measured_;
  Measurements result_;
};

}  // namespace

Measurements load_measurements(TextSource source, const MeasurementColumns& columns, Names& notes) {
  return MeasurementsReader(std::move(source), columns).read(notes);
}

}  // namespace nngp::inline table
