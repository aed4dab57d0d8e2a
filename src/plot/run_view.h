#pragma once

#include <string>
#include <string_view>

#include "config/config.h"
#include "plot/page/panel.h"
#include "problem/answer/result.h"

namespace nngp::inline plot {

// A finished run, and where its numbers stand in its files. Columns are addressed by number, so no
// user's name reaches an expression. An `index` is that of one of the result's predictions.
struct RunView {
  RunView(const Experiment& experiment, const Result& solved);

  const Problem& problem;
  const Result& result;
  bool stencils;
  int side;  // of the test grid; 0 if the test points are not one
  int dimension;
  Names quantities;
  int times;  // that are reported
  bool has_truth;
  bool has_band;

  // In prediction.csv. After the mean come std, lower, upper and std_observation.
  [[nodiscard]] int column_of(int axis) const { return axis + (problem.marching() ? 2 : 1); }
  [[nodiscard]] int mean_column() const { return column_of(dimension); }
  [[nodiscard]] int exact_column() const { return mean_column() + 5; }

  [[nodiscard]] const std::string& axis_name(int axis) const { return problem.space.axes[axis]; }
  // "t = 0.5" in a march, and otherwise empty.
  [[nodiscard]] std::string time_of(int index) const;
  [[nodiscard]] bool has_maps() const {
    return problem.space.shape || (side > 1 && (dimension == 2 || dimension == 3));
  }

  // The rows of one prediction, or every so many of them.
  [[nodiscard]] std::string prediction_rows(int index, int stride = 1) const;
  // A column of observations.csv, in the rows of this time that meet a condition.
  [[nodiscard]] std::string observed(int index, int column, std::string_view condition) const;

  // Over these values of an input, in logarithms or as dates if it calls for that.
  [[nodiscard]] PlotAxis input_axis(int axis, const arma::vec& values, double margin = 0) const;
};

// Its means, the ends of its band and any truth: all that a panel of it must hold.
arma::vec extent_of(const Prediction& prediction);

}  // namespace nngp::inline plot
