#pragma once

#include "fit/treatment.h"

namespace nngp::inline fit {

// Leaving out one row of a series says little of a forecast, so a series is validated by
// forecasting: from many origins in its second half, each up to a sixth of its length ahead.

// Whether the only input is a time, with one row at each.
bool is_time_series(const FitRows& rows, const Treatment& treatment);

// In the user's units.
struct ForecastScore {
  double crps = kInfinity;
  double rmse = kNan;
  double coverage = kNan;
  // How far ahead, along the time.
  double horizon = kNan;

  // A score from three stretches of the horizon varies by about a tenth.
  [[nodiscard]] bool is_clearly_better_than(const ForecastScore& other) const {
    return crps < 0.9 * other.crps;
  }
};

// At the trial's θ, which has seen all the rows. Throws NumericalError.
ForecastScore rolling_origin(const FitRows& rows, const Treatment& treatment,
                             const KernelTrial& trial);

}  // namespace nngp::inline fit
