#pragma once

#include <vector>

#include "base/lagrange.h"
#include "formula/program.h"

namespace nngp::inline stencil {

// For each of some rows, the path of a formula's variables as a fraction θ goes from 0 to 1. Each
// is the polynomial through its values in a few frames.
class Paths {
 public:
  // A point on one of them.
  struct Point {
    uword row;
    double fraction;
  };

  // Some column of a program's results changes sign between two fractions of a path.
  struct Bracket {
    uword row;
    uword column;
    double from;
    double to;
    double value_from;
    double value_to;
  };

  // There is a frame for each fraction, with a row for each path and a column for each slot.
  Paths(const arma::vec& fractions, std::vector<arma::mat> frames);

  [[nodiscard]] const arma::vec& fractions() const { return fractions_; }
  [[nodiscard]] const std::vector<arma::mat>& frames() const { return frames_; }
  // The weight of each frame in a derivative by θ.
  [[nodiscard]] arma::vec weights(double fraction, int order) const;
  // A row for each point.
  [[nodiscard]] arma::mat at(const std::vector<Point>& points) const;
  // The zero in each bracket, to about 1e-10 of its length, by the Illinois method.
  [[nodiscard]] std::vector<Point> zeros(const Program& program,
                                         std::vector<Bracket> brackets) const;

 private:
  arma::vec fractions_;
  LagrangeBasis basis_;
  std::vector<arma::mat> frames_;
};

}  // namespace nngp::inline stencil
