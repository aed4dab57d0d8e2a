#include "sweep/sweep_plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/numbers.h"
#include "plot/gnuplot.h"
#include "plot/page/page.h"

namespace nngp::inline sweep {
namespace {

using Row = SummaryTable::Row;

// Numbers that span this factor get a logarithmic axis.
constexpr double kLogarithmicSpan = 8;
// Up to this many values of the key are the tics themselves. More get round numbers.
constexpr int kMostNamedNumbers = 8;
// More panels than these cannot be told apart on a page.
constexpr int kMostEstimatePanels = 10;
constexpr uword kMarkColumns = 5;

bool is_logarithmic(double least, double most) {
  return least > 0 && most >= kLogarithmicSpan * least;
}

bool is_doubtful(const Row& row) {
  const std::string status = SummaryTable::cell(row, "status");
  return status == "warning" || status == "failed";
}

// Of the runs at one place: that place, their median, the ends of a bar that holds each of them
// with two std if it has one, and whether any is doubtful.
arma::rowvec mark_of(double place, const std::vector<const Row*>& seeds,
                     const std::string& column) {
  std::vector<double> values;
  Range bar{kInfinity, -kInfinity};
  bool doubtful = false;
  for (const Row* row : seeds) {
    const double value = values.emplace_back(SummaryTable::number(*row, column));
    const double spread = 2 * SummaryTable::number(*row, column + "_std");
    const double reach = std::isfinite(spread) ? spread : 0;
    bar = {std::min(bar.lower, value - reach), std::max(bar.upper, value + reach)};
    doubtful |= is_doubtful(*row);
  }
  std::ranges::sort(values);
  const double median = (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
  return {place, median, bar.lower, bar.upper, doubtful ? 1.0 : 0.0};
}

// The totals and the unknown constants: each NAME that has a NAME_std, and is no varied key.
Names estimates_in(const SummaryTable& table, const Names& keys) {
  Names columns = table.columns;
  for (const Row& row : table.rows) {
    for (const auto& [column, cell] : row) index_or_add(columns, column);
  }
  Names names;
  for (const std::string& name : columns) {
    if (index_of(columns, name + "_std") >= 0 && index_of(keys, name) < 0 &&
        count_of(names) < kMostEstimatePanels)
      names.push_back(name);
  }
  return names;
}

std::string doubt_about(const std::vector<Row>& rows) {
  const auto count = std::ranges::count_if(rows, is_doubtful);
  return count == 0 ? ""
                    : fmt::format("DOUBTFUL: {} of {} runs warned or failed", count, rows.size());
}

class SweepPlot {
 public:
  SweepPlot(const SummaryTable& table, Names keys) : rows_(table.rows), keys_(std::move(keys)) {
    if (keys_.size() > 1) std::erase(keys_, "seed");
    if (index_of(keys_, "name") >= 0)
      std::erase_if(
          keys_, [&](const std::string& key) { return key != "name" && follows_from_name(key); });
    const auto rank = [&](const std::string& key) {
      return std::tuple(is_numeric(key) && values_of(key).size() > 1, values_of(key).size());
    };
    across_ = keys_.empty() ? "name" : *std::ranges::max_element(keys_, {}, rank);
    std::erase(keys_, across_);
    places_ = values_of(across_);
    numeric_ = is_numeric(across_);
    if (numeric_)
      std::ranges::sort(places_, {}, [](const std::string& text) { return parse_number(text); });
  }

  // With no layers if no run has this column.
  [[nodiscard]] Panel panel(const std::string& column, const std::string& label) const {
    Names series;
    std::map<int, std::map<int, std::vector<const Row*>>> runs;
    for (const Row& row : rows_) {
      if (!std::isfinite(SummaryTable::number(row, column))) continue;
      const int place = index_of(places_, SummaryTable::cell(row, across_));
      runs[index_or_add(series, series_of(row))][place].push_back(&row);
    }
    std::vector<arma::mat> lines;
    arma::mat all(0, kMarkColumns);
    for (const auto& [line, by_place] : runs) {
      arma::mat& marks = lines.emplace_back(by_place.size(), kMarkColumns);
      uword row = 0;
      for (const auto& [place, seeds] : by_place)
        marks.row(row++) = mark_of(position(place), seeds, column);
      all = arma::join_cols(all, marks);
    }
    if (all.empty()) return {};
    const bool logarithmic = is_logarithmic(all.col(1).min(), all.col(1).max());
    Panel panel{
        .x = x_axis(),
        .y = PlotAxis::over(label, arma::vectorise(all.cols(1, 3)), 2 * kAxisMargin, logarithmic)};
    for (int line = 0; line < count_of(lines); ++line) {
      panel.setup += inline_data(fmt::format("$line_{}", line), lines[line]);
      panel.layers.push_back(fmt::format(
          "$line_{} using 1:2:{}:4 with {} linetype {} dashtype {} {}", line, column_on(panel.y, 3),
          numeric_ ? "yerrorlines" : "yerrorbars", line % 8 + 1, line / 8 + 1,
          series[line].empty() ? "notitle" : "title " + gnuplot_text(series[line])));
    }
    if (arma::any(all.col(4))) {
      panel.setup += inline_data("$doubtful", all.rows(arma::find(all.col(4))));
      panel.layers.emplace_back(
          "$doubtful using 1:2 with points linecolor '#C00000' pointtype 6 pointsize 2.2 title "
          "'doubtful'");
    }
    return panel;
  }

 private:
  [[nodiscard]] Names values_of(const std::string& key) const {
    Names values;
    for (const Row& row : rows_) index_or_add(values, SummaryTable::cell(row, key));
    return values;
  }

  // A variant's own name stands for the settings that go with it.
  [[nodiscard]] bool follows_from_name(const std::string& key) const {
    std::map<std::string, std::string> by_name;
    return std::ranges::all_of(rows_, [&](const Row& row) {
      const std::string value = SummaryTable::cell(row, key);
      return by_name.emplace(SummaryTable::cell(row, "name"), value).first->second == value;
    });
  }

  [[nodiscard]] bool is_numeric(const std::string& key) const {
    return std::ranges::all_of(
        rows_, [&](const Row& row) { return std::isfinite(SummaryTable::number(row, key)); });
  }

  [[nodiscard]] double position(int place) const {
    return numeric_ ? parse_number(places_[place]).value_or(0) : place;
  }

  [[nodiscard]] std::string series_of(const Row& row) const {
    Names parts;
    for (const std::string& key : keys_) {
      if (!row.contains(key)) continue;
      parts.push_back((is_numeric(key) || parse_number(row.at(key))
                           ? key.substr(key.rfind('.') + 1) + " "
                           : "") +
                      row.at(key));
    }
    return join(parts);
  }

  [[nodiscard]] PlotAxis x_axis() const {
    const double first = position(0);
    const double last = position(count_of(places_) - 1);
    PlotAxis axis = PlotAxis::over(across_, {first, last}, 2 * kAxisMargin,
                                   numeric_ && is_logarithmic(first, last));
    if (numeric_ && count_of(places_) > kMostNamedNumbers) return axis;
    for (int place = 0; place < count_of(places_); ++place)
      axis.named.push_back(
          {position(place), numeric_ ? fmt::format("{:g}", position(place)) : places_[place]});
    return axis;
  }

  const std::vector<Row>& rows_;
  Names keys_;  // that tell the lines apart
  std::string across_;
  Names places_;
  bool numeric_;
};

}  // namespace

std::string sweep_plot_script(const std::string& name, const SummaryTable& table, Names keys) {
  const Names estimates = estimates_in(table, keys);
  const SweepPlot plot(table, std::move(keys));
  Page page{.title = name, .doubt = doubt_about(table.rows)};
  const auto add = [&](const std::string& column, const std::string& label) {
    Panel panel = plot.panel(column, label);
    if (!panel.layers.empty()) page.panels.push_back(std::move(panel));
  };
  add("rel_l2", "relative L2 error");
  for (const std::string& estimate : estimates) add(estimate, estimate);
  if (page.panels.empty()) add("nlml", "negative log likelihood");
  add("seconds", "seconds");
  if (page.panels.empty()) return "print 'no run of this sweep has finished'\nexit status 1\n";
  return page_script(page);
}

}  // namespace nngp::inline sweep
