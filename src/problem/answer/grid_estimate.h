#pragma once

#include <memory>
#include <vector>

#include "formula/formula.h"
#include "geometry/grid.h"
#include "geometry/neighborhoods.h"

namespace nngp::inline problem {

// Some functions at the nodes of a grid.
struct GridValues {
  Grid grid;
  // For each axis of the grid, its coordinate among the model's inputs.
  std::vector<int> coordinates;
  arma::mat values;  // a column for each function
};

// A field or an output, as a formula of the model's inputs and then of derivatives of GridValues.
struct OutputFunctional {
  struct Input {
    int column;
    std::vector<int> orders;  // along each axis of the grid
  };
  Formula formula;
  std::vector<Input> inputs;

  [[nodiscard]] arma::vec at(const GridValues& from, const arma::mat& points) const;
  // The slots of the formula at the nodes of a grid, a column for each.
  [[nodiscard]] arma::mat variables_on(const GridValues& from, const Grid& grid) const;
};

// A quantity from two solves on other points: the finer one is the answer, and the difference
// between them measures its error.
struct GridEstimate {
  std::shared_ptr<const GridValues> fine;
  std::shared_ptr<const GridValues> coarse;
  OutputFunctional functional;
  // On the axes of the grid: where it may be unbounded, and its error was not controlled.
  Neighborhoods singular{};

  [[nodiscard]] arma::vec mean(const arma::mat& points) const {
    return functional.at(*fine, points);
  }
  // Outside the domain nothing was solved, so all the change since its edge counts as a difference.
  // So does that within a singular neighbourhood.
  [[nodiscard]] arma::vec differences(const arma::mat& points, const arma::vec& means) const;
};

}  // namespace nngp::inline problem
