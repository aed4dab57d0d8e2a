#pragma once

#include <vector>

#include "base/statistics.h"

namespace nngp::inline fit {

// Periods that may be in a series, from its periodogram. The likelihood then has the last word.

struct PeriodSearch {
  // Fewer cycles than this do not show that anything repeats.
  double least_cycles;
  int most;
  // Otherwise the highest peaks are given, whatever chance could do.
  bool only_significant = true;
};

// The strongest first. A cubic in the times and parabolas in the `others` are taken out before.
std::vector<double> find_periods(const arma::vec& times, const arma::mat& others,
                                 const arma::vec& values, const PeriodSearch& search);

// Along one input, the distance over which the residuals stay alike; 0 if neighbours' are
// unrelated.
double correlation_distance(const arma::vec& places, const arma::vec& residuals);

}  // namespace nngp::inline fit
