#pragma once

#include <vector>

#include "base/statistics.h"

namespace nngp::inline stencil {

// The squares of the local errors, in the order in which a MeshPlan takes them: for each axis of a
// grid by cell, or for a cloud by node. They sum to the square of the relative L2 error.
using LocalErrors = std::vector<arma::vec>;

inline double total_error(const LocalErrors& squares) {
  double sum = 0;
  for (const arma::vec& part : squares) sum += arma::accu(part);
  return std::sqrt(sum);
}

// The largest, as a multiple of its even share of a total error.
inline double worst_excess(const LocalErrors& squares, double target) {
  double worst = 0;
  for (const arma::vec& part : squares) worst = std::max(worst, max_abs(part) * count_of(part));
  return std::sqrt(worst * count_of(squares)) / target;
}

// Says where a discretisation is too coarse for a solution.
class ErrorIndicator {
 public:
  virtual ~ErrorIndicator() = default;

  // Of one field's values at the nodes, relative to its scale. Those of a pressure leave out the
  // singular places.
  [[nodiscard]] virtual LocalErrors squares(const arma::vec& values, double scale,
                                            bool is_pressure) const = 0;

  // The point of the space about which they are largest.
  [[nodiscard]] virtual arma::vec worst_place(const LocalErrors& squares) const = 0;

  // Over a march, `integrand` is integrated in time, and `time_mean` turns that into squares again.
  [[nodiscard]] virtual arma::vec integrand(const arma::vec& squares) const = 0;
  [[nodiscard]] virtual arma::vec time_mean(const arma::vec& integral, double duration) const = 0;

  // The relative std that a solve with these local errors has, however well another agrees with it.
  [[nodiscard]] virtual double least_std(const LocalErrors& squares) const = 0;
};

}  // namespace nngp::inline stencil
