#pragma once

#include <string>
#include <vector>

#include "gp/dataset.h"
#include "optimize/minimize.h"

namespace nngp {

struct TrainingOptions {
  Method method = Method::kConjugateGradient;
  int starts = 10;
  // For each start. 0 keeps the starting values.
  int max_evaluations = 200;
  // Race the starts, and finish only those that lead.
  bool prune = true;
  // Follow only the leader of the race, and only for long enough to compare kernels.
  bool screening = false;
};

// Where one start ended.
struct Attempt {
  Vector theta;
  Vector user_values;  // θ in the user's units
  double nlml = kNan;  // in the user's units, of `rows` rows
  double loss = kNan;  // what was minimised
  int rows = 0;
  double jitter = kNan;
  int evaluations = 0;
  Stop stop = Stop::kFailed;
};

struct Training {
  Names names;  // of the hyperparameters
  std::vector<Attempt> attempts;
  int chosen = 0;

  [[nodiscard]] const Attempt& best() const { return attempts[chosen]; }
};

// Maximum likelihood from options.starts Halton starts, in parallel; every second one has its
// centre at `steepest`, if given. A start that fails is recorded. NumericalError if all do.
Training train(const Dataset& data, const TrainingOptions& options, ConstSpan steepest = {});

// The same, with one more start at `known`.
Training train_again(const Dataset& data, const TrainingOptions& options, ConstSpan steepest,
                     const Vector& known);

// θ with its centre, if it has one, at `place` (in the user's units).
Vector centered_at(const Dataset& data, Vector theta, ConstSpan place);

// The same from given values of θ. With no evaluations allowed it picks the most likely of them.
Training retrain(const Dataset& data, const TrainingOptions& options,
                 const std::vector<Vector>& thetas);

}  // namespace nngp
