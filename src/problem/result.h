#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gp/training.h"
#include "problem/model.h"

namespace nngp {

struct Prediction {
  double time = 0;
  Matrix points;
  Vector mean;
  Vector std;
  Vector std_observation;
  Vector exact;  // empty when the truth is unknown
  // `exact` holds measurements, so coverage is judged with std_observation.
  bool measured = false;

  void append(const Prediction& more);
};

Prediction make_prediction(double time, Matrix points, Moments moments, double measurement_std);

struct Scores {
  double time = 0;
  double rel_l2 = kNan;
  double rmse = kNan;
  double max_abs = kNan;
  double coverage = kNan;  // the share of points within two standard deviations
  double mean_std = kNan;
};

Scores score(const Prediction& prediction);

struct TrainingRecord {
  double time = 0;
  KernelSpec kernel;
  Training training;
};

struct ObservationRecord {
  double time = 0;
  Observations blocks;
};

// One line of the comparison that model.kernel auto makes.
struct KernelScore {
  KernelSpec kernel;
  int rows = 0;
  double nlml = kNan;
  // Lower is better: the residual of a PDE, and otherwise that of score_kernel.
  double score = kNan;
};

struct Result {
  Model model;
  std::vector<Prediction> predictions;  // at the reported times
  std::vector<Scores> scores;           // at every step
  std::vector<TrainingRecord> trainings;
  std::vector<ObservationRecord> observations;

  // Of the final fit.
  KernelSpec kernel;
  int rows = 0;
  double nlml = kNan;
  // The equation's relative residual at fresh points.
  double residual = kNan;

  // Best first. Empty unless the kernel was chosen.
  std::vector<KernelScore> comparison;
  Scores leave_one_out;
  // With no test points, each prediction is of a training row from the others.
  bool predicts_left_out = false;
  // With one input and no even test grid, the fit on such a grid, for plotting.
  std::optional<Prediction> curve;

  Names warnings;
  // Why marching stopped early, if it did. The rest of the result covers the times done.
  std::string failure;

  // Over all predictions.
  [[nodiscard]] Scores overall() const;
  [[nodiscard]] long evaluations() const;
};

}  // namespace nngp
