#pragma once

#include <vector>

#include "geometry/sparse_rows.h"
#include "inverse/noise/model.h"

namespace nngp::inline inverse {

// Turns correlated residuals of unit variance into independent ones. Row i is residual i, less its
// prediction from the nearest earlier ones, over the std of that difference (Vecchia 1988).
struct Innovations {
  SparseRows rows;
  arma::vec stds;
};

// The nearest earlier neighbours of each measurement in its own column and experiment. A detection
// limit has none, and is none.
class ResidualNeighbors {
 public:
  // `time` is that coordinate, or -1.
  ResidualNeighbors(const Data& data, int time, bool joins_sensors);

  [[nodiscard]] Innovations innovations(const Correlation& correlation) const;

 private:
  void link(const std::vector<uword>& series, std::vector<double>& gaps);

  arma::mat places_;                    // the ranks, from 0 to 1
  std::vector<std::vector<int>> near_;  // by measurement
  arma::vec spacings_;                  // the usual distance to the nearest, in its column
};

}  // namespace nngp::inline inverse
