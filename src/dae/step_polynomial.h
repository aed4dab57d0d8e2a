#pragma once

#include <algorithm>

#include "base/statistics.h"

namespace nngp::inline dae {

// F jumps just before and just after this interval, so it is evaluated only within. A step may
// begin and end at the jumps themselves.
struct SmoothInterval {
  double earliest = -kInfinity;
  double latest = kInfinity;

  [[nodiscard]] double nearest(double time) const {
    return std::min(std::max(time, earliest), latest);
  }
};

// The dense output of one step: the collocation polynomial through its start and its stages.
struct StepPolynomial {
  double start = 0;
  double length = 0;
  SmoothInterval interval{};
  arma::vec fractions{};  // 0, then those of the stages; the last is 1
  arma::mat values{};     // a column for each

  [[nodiscard]] double time_at(double fraction) const {
    return interval.nearest(start + fraction * length);
  }
  [[nodiscard]] arma::vec at(double fraction) const;
  [[nodiscard]] arma::vec rate_at(double fraction) const;
  // The same polynomial, as a step that ends at this fraction.
  [[nodiscard]] StepPolynomial truncated(double fraction) const;
};

}  // namespace nngp::inline dae
