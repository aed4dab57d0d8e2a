#pragma once

#include <vector>

#include "optimize/gauss_newton.h"
#include "problem/problem.h"

namespace nngp::inline inverse {

// The unknowns as the search sees them: a constant that cannot be negative by its logarithm, and
// every other value as it is.
class Variables {
 public:
  explicit Variables(const Problem& problem);

  [[nodiscard]] int size() const { return count_of(guess_); }
  [[nodiscard]] const arma::vec& guess() const { return guess_; }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] bool is_logarithm(uword index) const { return logarithms_[index] != 0; }
  // The constants, in the problem's order.
  [[nodiscard]] const std::vector<const Parameter*>& constants() const { return constants_; }

  [[nodiscard]] arma::vec values(const arma::vec& z) const;
  // ∂value/∂z
  [[nodiscard]] arma::vec slopes(const arma::vec& z) const;
  // Of a constant, a change that is as large as itself.
  [[nodiscard]] arma::vec scales(const arma::vec& z) const;
  // A constant whose guess is 0 has no size of its own. It gets that at which it would explain the
  // data, from these derivatives by the values of data whose size is 1.
  void take_sizes_from(const arma::mat& jacobian);

  // A logarithm cannot reach zero, or leave it. From now on this constant is itself the variable,
  // with its guess for its size.
  void drop_logarithm(uword index, arma::vec& z);

  // From whitened residuals and their derivatives by the values: by z, and with a row for each
  // prior_std of a constant.
  [[nodiscard]] Linearised weighted(Linearised white, const arma::vec& z) const;

 private:
  std::vector<const Parameter*> constants_;
  arma::uvec logarithms_;
  arma::vec guess_;
  arma::vec sizes_;  // 0 until it is known
  Box bounds_;
};

}  // namespace nngp::inline inverse
