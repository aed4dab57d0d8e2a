#include "plot/total_panels.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <vector>

#include "table/text/records.h"

namespace nngp::inline plot {
namespace {

// More than these would leave the fields too little of the page.
constexpr int kMostTotalPanels = 12;
// With fewer times than this the line is visibly straight between them, so they are marked.
constexpr uword kLeastSmoothTimes = 30;

// The rows have t, mean, lower and upper.
Panel total_panel(const std::string& name, const arma::mat& rows) {
  const arma::vec values = arma::vectorise(rows.tail_cols(3));
  Panel panel{.x = PlotAxis::over("t", rows.col(0), 0, spans_decades(rows.col(0))),
              .y = PlotAxis::over(name, values, kAxisMargin, spans_decades(values)),
              .setup = inline_data("$total", rows)};
  if (!arma::find_finite(rows.col(2)).eval().empty())
    panel.layers.push_back(std::string("$total using 1:3:4 ") + kBandStyle);
  panel.layers.push_back(std::string("$total using 1:2 ") + kMeanStyle);
  if (rows.n_rows < kLeastSmoothTimes)
    panel.layers.emplace_back("$total using 1:2 with points linetype 1 pointsize 0.5 notitle");
  return panel;
}

}  // namespace

Panels total_panels(const std::string& csv) {
  std::istringstream lines(csv);
  RecordSplitter splitter(
      ',', [&](std::string& line) { return static_cast<bool>(std::getline(lines, line)); });
  Record header;
  splitter.next(header);
  Names names;
  std::vector<std::vector<double>> numbers;
  for (Record record; splitter.next(record);) {
    const auto cell = [&](std::string_view column) {
      const int at = index_of(header.cells, column);
      return at >= 0 && at < count_of(record.cells) ? record.cells[at] : "";
    };
    const int total = index_or_add(names, cell("name"));
    numbers.resize(names.size());
    for (const char* column : {"t", "mean", "lower", "upper"})
      numbers[total].push_back(parse_number(cell(column)).value_or(kNan));
  }
  Panels panels;
  for (int total = 0; total < count_of(names) && count_of(panels) < kMostTotalPanels; ++total) {
    const arma::mat all = arma::mat(numbers[total].data(), 4, numbers[total].size() / 4).t();
    const arma::mat rows = all.rows(arma::find_finite(all.col(0) + all.col(1)));
    if (!rows.empty() && rows.col(0).max() > rows.col(0).min())
      panels.push_back(total_panel(names[total], rows));
  }
  return panels;
}

}  // namespace nngp::inline plot
