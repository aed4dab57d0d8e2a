#include "sweep/sweep_plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/numbers.h"
#include "plot/gnuplot.h"

namespace nngp::inline sweep {
namespace {

using Row = SummaryTable::Row;

// Numbers that span this factor get a logarithmic axis.
constexpr double kLogarithmicSpan = 8;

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

  // Empty if no run has this column.
  [[nodiscard]] std::string panel(const std::string& column, const std::string& label) const {
    Names series;
    std::map<int, std::map<int, std::vector<double>>> values;
    std::vector<double> all;
    for (const Row& row : rows_) {
      const double value = SummaryTable::number(row, column);
      if (!std::isfinite(value)) continue;
      values[index_or_add(series, series_of(row))]
            [index_of(places_, SummaryTable::cell(row, across_))]
                .push_back(value);
      all.push_back(value);
    }
    if (all.empty()) return "";
    std::string text = "\n";
    Names layers;
    for (auto& [line, by_place] : values) {
      text += fmt::format("${}_{} << END\n", column, line);
      for (auto& [place, seeds] : by_place) {
        std::ranges::sort(seeds);
        const double median = (seeds[seeds.size() / 2] + seeds[(seeds.size() - 1) / 2]) / 2;
        text += fmt::format("{},{},{},{}\n", position(place), median, seeds.front(), seeds.back());
      }
      text += "END\n";
      layers.push_back(fmt::format("${}_{} using 1:2:3:4 with {} linetype {} dashtype {} title {}",
                                   column, line, numeric_ ? "yerrorlines" : "yerrorbars",
                                   line % 8 + 1, line / 8 + 1, gnuplot_text(series[line])));
    }
    const auto [least, most] = std::ranges::minmax(all);
    const bool logarithmic = least > 0 && most > kLogarithmicSpan * least;
    return text + fmt::format("{}set logscale y\nset format y '%g'\nset ylabel {}\n{}plot {}\n",
                              logarithmic ? "" : "un", gnuplot_text(label), x_axis(),
                              join(layers, ", \\\n  "));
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

  [[nodiscard]] std::string x_axis() const {
    Names tics;
    for (int place = 0; place < count_of(places_); ++place)
      tics.push_back(fmt::format("{} {:e}", gnuplot_tic(places_[place]), position(place)));
    const double first = position(0);
    const double last = position(count_of(places_) - 1);
    const bool logarithmic = numeric_ && first > 0 && last >= kLogarithmicSpan * first;
    const double margin = last > first ? (last - first) / 10 : std::max(1.0, std::abs(first));
    return fmt::format(
        "set xlabel {}\n{}set logscale x\nset xrange [{:e}:{:e}]\nset xtics {}({})\nunset mxtics\n",
        gnuplot_text(across_), logarithmic ? "" : "un", logarithmic ? first / 1.2 : first - margin,
        logarithmic ? last * 1.2 : last + margin,
        !numeric_ && places_.size() > 3 ? "rotate by 45 right " : "", join(tics));
  }

  const std::vector<Row>& rows_;
  Names keys_;  // that tell the lines apart
  std::string across_;
  Names places_;
  bool numeric_;
};

}  // namespace

std::string sweep_plot_script(const std::string& name, const SummaryTable& table, Names keys) {
  const SweepPlot plot(table, std::move(keys));
  Names panels{plot.panel("rel_l2", "relative L2 error"), plot.panel("seconds", "seconds")};
  if (panels[0].empty()) panels[0] = plot.panel("nlml", "negative log likelihood");
  std::erase(panels, "");
  if (panels.empty()) return "print 'no run of this sweep has finished'\nexit status 1\n";
  return gnuplot_opening(count_of(panels), name) + join(panels, "") + kGnuplotClosing;
}

}  // namespace nngp::inline sweep
