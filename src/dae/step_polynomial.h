#pragma once

#include <algorithm>

#include "base/statistics.h"

namespace nngp::inline dae {

// The dense output of one step: the collocation polynomial through its start and its stages.
struct StepPolynomial {
  double start = 0;
  double length = 0;
  // F jumps just after this time, so it is never evaluated later.
  double latest = kInfinity;
  arma::vec fractions{};  // 0, then those of the stages; the last is 1
  arma::mat values{};     // a column for each

  [[nodiscard]] double time_at(double fraction) const {
    return std::min(start + fraction * length, latest);
  }
  [[nodiscard]] arma::vec at(double fraction) const;
  [[nodiscard]] arma::vec rate_at(double fraction) const;
};

}  // namespace nngp::inline dae
