#pragma once

#include <functional>
#include <string>

#include "base/statistics.h"

namespace nngp::inline optimize {

// Returns f(x) and writes its gradient. Throws NumericalError where f has no value.
using Objective = std::function<double(const arma::vec& x, arma::vec& gradient)>;

enum class Stop { kConverged, kBudget, kStalled, kDropped, kFixed, kFailed };

// Why a search ended, as training.csv words it.
inline const char* stop_name(Stop stop) {
  switch (stop) {
    case Stop::kConverged:
      return "converged";
    case Stop::kBudget:
      return "max_evaluations";
    case Stop::kStalled:
      return "no_progress";
    case Stop::kDropped:
      return "dropped";
    case Stop::kFixed:
      return "fixed";
    case Stop::kFailed:
      break;
  }
  return "failed";
}

struct Minimum {
  arma::vec x;
  double value = kInfinity;
  int evaluations = 0;
  Stop stop = Stop::kFailed;
  std::string failure;  // the reason, when failed
};

}  // namespace nngp::inline optimize
