#pragma once

#include <utility>
#include <vector>

#include "collocation/newton.h"
#include "problem/answer/result.h"

namespace nngp::inline collocation {

// Where a search for hyperparameters begins, and how long it may take.
struct Search {
  TrainingOptions options;
  // Values that served before. May be empty.
  arma::vec known{};
  // Whether Halton starts join them.
  bool fresh = true;
  // Where the solution is expected to be steepest. May be empty.
  arma::vec steepest{};
  // A nonlinear system's rows change as Newton's method goes, so training and solving take up to
  // this many further turns.
  int turns = 0;

  // From `theta` alone, with at most so many evaluations.
  [[nodiscard]] Search warm(const arma::vec& theta, int evaluations) const;
};

// A warm start is near its optimum, and needs no more evaluations than this.
inline constexpr int kWarmEvaluations = 30;

// Trains and solves, for steady problems and time steps alike, and keeps a record of each training.
class Trainer {
 public:
  // By maximum likelihood, on the system as it is linearised.
  Attempt most_likely(const PdeSystem& system, const GpOptions& gp, const Search& search);
  // The same, and the solution with those hyperparameters.
  Solution solve(PdeSystem system, const GpOptions& gp, const Search& search);
  // `found`, or the solution with hyperparameters tuned on the residual at finer points about `u`,
  // whichever has the lower residual. Noise that is measured or fixed needs the likelihood instead.
  Solution tune(Solution found, const Sampler& u, const GpOptions& gp, const Search& search);

  void record(double time, Training training) { records_.push_back({time, std::move(training)}); }
  std::vector<TrainingRecord> take_records() { return std::exchange(records_, {}); }

 private:
  // With `about`, on the residual. Without, on the likelihood.
  Attempt train_once(const PdeSystem& system, const GpOptions& gp, const Search& search,
                     const Sampler& about);
  Solution take_turns(PdeSystem system, const GpOptions& gp, const Search& search, Sampler about);

  std::vector<TrainingRecord> records_;
};

}  // namespace nngp::inline collocation
