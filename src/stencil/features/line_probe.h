#pragma once

#include "formula/program.h"
#include "geometry/box.h"

namespace nngp::inline stencil {

// One formula along lines parallel to one axis. A line is given by a point that it goes through.
class LineProbe {
 public:
  static constexpr uword kMostLandmarks = 24;

  // The finite values at rising places on one line.
  struct Line {
    arma::rowvec through;
    arma::vec places;
    arma::vec values;
  };

  LineProbe(const Formula& formula, const Box& region, int axis);

  // A row for each.
  [[nodiscard]] arma::mat points(const arma::rowvec& through, const arma::vec& places) const;
  [[nodiscard]] arma::vec at(const arma::rowvec& through, const arma::vec& places) const;
  // The zeros of each x - a in the formula. A narrow feature is nearly always written about one.
  [[nodiscard]] arma::vec landmarks(const arma::rowvec& through) const;
  // So many even places, and more that close in on each landmark.
  [[nodiscard]] arma::vec probes(const arma::rowvec& through, int even) const;
  // How far the polynomial on a piece is from the formula, by its own last terms and at the probes.
  [[nodiscard]] double misfit_on(const Line& line, double from, double to) const;

 private:
  const Box& region_;
  int axis_;
  Program values_;
  Program linear_;
};

}  // namespace nngp::inline stencil
