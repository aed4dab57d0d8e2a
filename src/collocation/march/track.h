#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/process/progress.h"
#include "collocation/verification.h"
#include "problem/answer/result.h"
#include "problem/settings.h"

namespace nngp::inline collocation {

struct Snapshot {
  double time;
  Moments at_test_points;
  Verification verification;  // at reported times, and wherever training made one
  bool reported = false;
  std::shared_ptr<const Posterior> posterior{};  // at reported times
};

// One march through time.
struct Track {
  std::vector<Snapshot> snapshots;  // at each step and reported time, in order
  std::vector<TrainingRecord> trainings;
  std::vector<ObservationRecord> observations;
  double nlml = kNan;  // of the last reported step
  // Why it stopped early, if it did.
  std::string failure;
};

// The multiples of `step` below `end`, and `end`.
std::vector<double> step_times(double end, double step);

// Advances `progress` once per step.
Track march(const Problem& problem, const Settings& settings, const arma::mat& test_points,
            Progress& progress);

}  // namespace nngp::inline collocation
