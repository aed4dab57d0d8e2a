#pragma once

#include "problem/parameter.h"

namespace nngp::inline inverse {

// The linear map R from samples of a function, several to a cell, to the weights of the spline that
// acts most like it in an equation, even if it jumps. R is the same along each axis.
class Restriction {
 public:
  // `centers` are those of the unknown's weights, with every coordinate.
  Restriction(const Parameter& unknown, const arma::mat& centers);

  // Where to sample.
  [[nodiscard]] const arma::mat& points() const { return points_; }
  [[nodiscard]] arma::vec times(arma::vec samples) const {
    return along_each_axis(matrix_, std::move(samples));
  }
  [[nodiscard]] arma::vec transposed_times(arma::vec weights) const {
    return along_each_axis(matrix_.t(), std::move(weights));
  }

 private:
  [[nodiscard]] arma::vec along_each_axis(const arma::mat& matrix, arma::vec values) const;

  int axes_;
  arma::mat matrix_;
  arma::mat points_;
};

// Along each axis. Their mean then changes smoothly as a front of a third of a cell moves.
inline constexpr int kSamplesPerCell = 3;

}  // namespace nngp::inline inverse
