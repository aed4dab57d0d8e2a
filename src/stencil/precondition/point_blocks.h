#pragma once

#include <array>
#include <map>
#include <vector>

#include "dae/preconditioner.h"

namespace nngp::inline stencil {

// A small matrix at each of many points, whose entries are polynomials in a shift.
struct PointBlocks {
  int size = 0;
  int points = 0;
  // By row, column and power. The others are zero.
  std::map<std::array<int, 3>, arma::vec> coefficients{};

  arma::vec& at(int row, int column, int power) {
    return coefficients.try_emplace({row, column, power}, points).first->second;
  }
  // Of inverting them, and of multiplying by the inverses.
  [[nodiscard]] InverseCost cost() const;
};

// Their inverses at one shift. All the points are eliminated together, so there is no pivoting.
class InverseBlocks {
 public:
  // False if a pivot is zero.
  [[nodiscard]] bool factor(const PointBlocks& blocks, Complex shift, int parts);
  // In place. `x` points to the values at the points, for each row and within that for each part.
  void multiply(const std::vector<double*>& x) const;

 private:
  int size_ = 0;
  int parts_ = 1;
  arma::mat entries_;  // a column for each row, column and part
};

}  // namespace nngp::inline stencil
