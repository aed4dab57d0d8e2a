#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dae/counts.h"
#include "gp/kernel_choice.h"
#include "network/training.h"
#include "problem/answer/found_front.h"
#include "problem/answer/inference.h"
#include "problem/answer/model.h"
#include "problem/problem.h"
#include "problem/warnings.h"

namespace nngp::inline problem {

struct Prediction {
  double time = 0;
  arma::mat points;
  arma::vec mean;
  arma::vec std;
  arma::vec std_observation;
  arma::vec exact;  // empty when the truth is unknown
  // `exact` holds measurements, so coverage is judged with std_observation.
  bool measured = false;
  std::string quantity{};  // empty if there is only one
  // Empty unless a transform was fitted, which makes them lopsided: the two ends of the band, and
  // then those for a measurement, as columns.
  arma::mat ends{};

  // The ends of the band.
  [[nodiscard]] Range band(uword index) const;
};

Prediction make_prediction(double time, arma::mat points, Moments moments, double measurement_std);

// From a slice's latent moments, and the latent std of the noise.
Prediction make_prediction(const Slice& slice, arma::mat points, Moments latent,
                           const arma::vec& noise_stds);
Prediction make_prediction(const Slice& slice, const arma::mat& points);

// How the fit depends on one input.
struct Effect {
  int axis;
  // Of the changes in the fit when one input at a time is shuffled, this input's part.
  double share;
  // Along the input, with the others as in a typical row. Empty for an unimportant input.
  Prediction along{};
};

// Rows of a table that the fit did without.
struct SetAside {
  Samples rows;
  // What the fit has there; NaN for a row with a code for a missing value.
  arma::vec expected;
};

struct Scores {
  double time = 0;
  double rel_l2 = kNan;
  double rmse = kNan;
  double max_abs = kNan;
  double coverage = kNan;  // the share of points within two standard deviations
  double mean_std = kNan;
  std::string quantity{};
};

Scores score(const Prediction& prediction);

// A total or a scalar at one time.
struct TotalEstimate {
  double time;
  int index;  // among Problem::scalar_names
  double mean;
  double std;
  bool is_reported;
};

// One time that an entry of problem.events acted.
struct EventTime {
  int event;
  double time;
  double std;
};

struct TrainingRecord {
  double time = 0;
  Training training;
};

struct ObservationRecord {
  double time = 0;
  Observations blocks;
};

struct Result {
  Model model;
  std::vector<Prediction> predictions;  // by reported time, and then by quantity
  std::vector<Scores> scores;           // at every step
  std::vector<Prediction> steps;        // those scored, while a referee has yet to see them
  std::vector<TrainingRecord> trainings;
  std::vector<ObservationRecord> observations;

  // Of the final fit. The stencil solver has no kernel, and its rows are its points.
  std::optional<KernelSpec> kernel;
  int rows = 0;
  SolverCounts counts;  // of all the stencil solver's solves
  double nlml = kNan;
  // The equation's relative residual at fresh points.
  double residual = kNan;

  // The relative L2 error that a second solve shows, in the worst field at the worst time.
  double estimated_error = kNan;
  // Best first. Empty unless the kernel was chosen. The score of a PDE's is its residual.
  std::vector<KernelTrial> comparison;
  Scores leave_one_out;
  // With no test points, each prediction is of a training row from the others.
  bool predicts_left_out = false;
  // With one input and no even test grid, the fit on such a grid, for plotting.
  // So too the trajectory of a system of ODEs. One for each quantity.
  std::vector<Prediction> curve;
  // The means of a march on a line at even times, for its map. By time, and then by quantity.
  std::vector<Prediction> evolution;
  std::vector<TotalEstimate> totals;  // by time
  std::vector<EventTime> events;
  std::optional<Inference> inference;

  // Of a table. The most important first.
  std::vector<Effect> effects;
  SetAside set_aside;
  std::vector<FoundFront> fronts;
  // What the fit of a table found, in plain words.
  Names findings;

  Names notes;
  Warnings warnings;
  // Why marching stopped early, if it did. The rest of the result covers the times done.
  std::string failure;

  // Each takes over the kernel and the record of its training.
  void adopt(std::vector<KernelTrial> ranked);
  void adopt(const NetworkTraining& trained);

  // Over all predictions of a quantity, and of several the worst of each measure.
  [[nodiscard]] Scores overall() const;
  [[nodiscard]] long evaluations() const;
  // "nngp-erf depth 2", or "stencils".
  [[nodiscard]] std::string method() const { return kernel ? describe(*kernel) : "stencils"; }
};

}  // namespace nngp::inline problem
