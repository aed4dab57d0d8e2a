#pragma once

#include <string>
#include <vector>

#include "gp/dataset.h"
#include "optimize/minimize.h"

namespace nngp::inline gp {

struct TrainingOptions {
  Method method = Method::kConjugateGradient;
  int starts = 10;
  // For each start. 0 keeps the starting values.
  int max_evaluations = 200;
  // Race the starts, and finish only those that lead.
  bool prune = true;
  // Precondition conjugate gradients by the curvature seen so far.
  bool precondition = true;
  // A start has converged once it gains less NLML than this per row: that changes no prediction.
  double tolerance = 2e-5;
  // Follow only the leader of the race, and only for long enough to compare kernels.
  bool screening = false;
  // A race runs on a subset only if that has so many rows, and at most half of all: it must be much
  // cheaper, and still tell the starts apart.
  int least_race_rows = 200;
  // Seek the most probable θ under the priors, rather than the most likely.
  bool with_priors = false;
};

// Where one start ended.
struct Attempt {
  arma::vec theta;
  arma::vec user_values;  // θ in the user's units
  double nlml = kNan;     // in the user's units, of `rows` rows
  double loss = kNan;     // what was minimised
  int rows = 0;
  double jitter = kNan;
  int evaluations = 0;
  Stop stop = Stop::kFailed;
};

struct Training {
  KernelSpec kernel;
  Names names;  // of the hyperparameters
  std::vector<Attempt> attempts;
  int chosen = 0;

  [[nodiscard]] const Attempt& best() const { return attempts[chosen]; }
};

// Maximum likelihood from options.starts Halton starts, in parallel, and from `known` if given.
// Every second start has its centre at `steepest`, if given, and the best is `recentered` there.
// A start that fails is recorded. NumericalError if all do.
Training train(const Dataset& data, const TrainingOptions& options, const arma::vec& steepest = {},
               const arma::vec& known = {});

// The same from given values of θ alone. With no evaluations allowed it picks the most likely.
Training retrain(const Dataset& data, const TrainingOptions& options,
                 const std::vector<arma::vec>& thetas);

// θ with its centre, if it has one, at `steepest` (in the user's units), unless the data speak
// against that. A sharp kernel is sharp only at its centre, and between two samples of a front the
// likelihood is flat: left to itself, rounding would place the centre.
arma::vec recentered(const Dataset& data, const arma::vec& theta, const arma::vec& steepest);

}  // namespace nngp::inline gp
