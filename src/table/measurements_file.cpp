#include "table/measurements_file.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/error.h"
#include "base/limits.h"
#include "table/table_reader.h"

namespace nngp::inline table {
namespace {

class MeasuredColumn {
 public:
  MeasuredColumn(int quantity, int position, int bars, double std)
      : quantity_(quantity), position_(position), bars_(bars), std_(std) {}

  [[nodiscard]] int quantity() const { return quantity_; }
  [[nodiscard]] int bars() const { return bars_; }

  void read(const TableReader& table, const arma::vec& point) {
    const double value = table.number(position_);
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
    if (bar > 0) stds_.push_back(bar);
  }

  [[nodiscard]] Measured measured(uword dimension) const {
    return {quantity_,
            {arma::reshape(arma::vec(coordinates_), dimension, values_.size()), values_, stds_,
             lines_}};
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
};

// A column T is a field's before it is the time in other letters, and the other way round.
int column_of(const TableReader& table, const std::string& name, const Names& all_names,
              int position) {
  if (!table.has_header()) return position < table.columns() ? position : -1;
  const int column = table.find(name);
  return column >= 0 && table.name(column) != name && index_of(all_names, table.name(column)) >= 0
             ? -1
             : column;
}

void note_unused(const TableReader& table, const std::set<int>& used, Names& notes) {
  Names unused;
  for (int column = 0; column < table.columns(); ++column) {
    if (!used.contains(column)) unused.push_back(excerpt(table.name(column)));
  }
  if (!unused.empty())
    notes.push_back(
        fmt::format("{}: not used, as no coordinate, field, output or total has that name: {}",
                    table.source(), excerpt(join(unused))));
}

}  // namespace

std::vector<Measured> load_measurements(TextSource source, const MeasurementColumns& columns,
                                        Names& notes) {
  Names names = columns.coordinates;
  names.insert(names.end(), columns.quantities.begin(), columns.quantities.end());
  TableReader table(std::move(source), names);
  const int dimension = count_of(columns.coordinates);
  std::vector<int> places;
  for (int axis = 0; axis < dimension; ++axis)
    places.push_back(column_of(table, names[axis], names, axis));
  const auto needs = [&](int quantity, int axis) {
    return !columns.is_uniform[quantity] || axis == columns.time;
  };
  std::set<int> used(places.begin(), places.end());
  std::vector<MeasuredColumn> measured;
  for (int quantity = 0; quantity < count_of(columns.quantities); ++quantity) {
    const int position =
        column_of(table, columns.quantities[quantity], names, dimension + quantity);
    const MeasurementColumns::ErrorBars& bars = columns.error_bars[quantity];
    if (position < 0 || used.contains(position)) continue;
    for (int axis = 0; axis < dimension; ++axis) {
      if (places[axis] < 0 && needs(quantity, axis))
        throw InputError("{} has no column '{}'; each measurement needs all of {}", table.source(),
                         names[axis], join(columns.coordinates));
    }
    measured.emplace_back(quantity, position, bars.column.empty() ? -1 : table.require(bars.column),
                          bars.std);
    used.insert({position, measured.back().bars()});
  }
  for (const int column : used) {
    if (column >= 0) table.expect_dates(column, false);
  }
  LineTally dropped;
  arma::vec point(dimension);
  for (int rows = 1; table.next_row(); ++rows) {
    if (rows > limits::kPoints)
      throw InputError("{} has more rows than the limit of {}", table.source(), limits::kPoints);
    bool is_placed = false;
    for (MeasuredColumn& column : measured) {
      bool is_complete = true;
      for (int axis = 0; axis < dimension; ++axis) {
        point[axis] = needs(column.quantity(), axis) ? table.number(places[axis]) : kNan;
        is_complete = is_complete && !(std::isnan(point[axis]) && needs(column.quantity(), axis));
      }
      if (is_complete) column.read(table, point);
      is_placed = is_placed || is_complete;
    }
    if (!is_placed && !measured.empty()) dropped.add(table.line());
  }
  std::ranges::copy(table.notes(), std::back_inserter(notes));
  note_unused(table, used, notes);
  if (dropped.count > 0)
    notes.push_back(
        fmt::format("{}: dropped {} of its rows for a missing coordinate (the first at line {})",
                    table.source(), dropped.count, dropped.first));
  std::vector<Measured> groups;
  groups.reserve(measured.size());
  for (const MeasuredColumn& column : measured) groups.push_back(column.measured(dimension));
  std::erase_if(groups, [](const Measured& group) { return group.samples.size() == 0; });
  if (groups.empty())
    throw InputError("{} has no measurements; it needs a column named {}, with numbers in it",
                     table.source(), join(columns.quantities, " or "));
  return groups;
}

}  // namespace nngp::inline table
