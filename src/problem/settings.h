#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "gp/training.h"
#include "gp/transform.h"
#include "network/training.h"
#include "problem/problem.h"

namespace nngp::inline problem {

// Each default here is the config's too. One that depends on the problem is 0 until it is read.

enum class Sampling { kGrid, kHalton, kLatinHypercube, kAdaptive };

// Of a PDE.
struct PointCounts {
  int interior = 0;
  int boundary = 0;
  // When marching, 0 starts from the formula itself instead of a fit to samples of it.
  int initial = 0;
};

struct PointSettings {
  int train = 0;
  PointCounts counts;
  Sampling sampling = Sampling::kHalton;
  // How often a steady solve may add points to bring its residual down.
  int refinements = 0;
  // 0 tests on Halton points, which is all that many dimensions allow.
  int test_per_axis = 0;
  // Where a network meets the equation of a marched problem: as many as in the paper.
  int space_time = 10'000;
  std::optional<Samples> test_table;
  double holdout = 0;
};

struct TimeSettings {
  double step = 0;
  // Of the backward differentiation formula: 1 is backward Euler.
  int order = 3;
  std::vector<double> report;
  // The hyperparameters drift slowly, so a few warm steps now and then keep up with them.
  int retrain_every = 4;
  std::optional<int> retrain_evaluations = 25;  // empty: as many as the first training
  // Fresh starts join a warm one whose likelihood has fallen far.
  bool restart = true;
};

enum class Solver { kKernel, kStencil };

// What the kernel solver's band measures its discretisation error by: nothing, its own solve at
// another resolution, or the stencil solver's answer.
enum class Estimate { kNone, kSecondSolve, kReferee };

struct StencilSettings {
  // The relative L2 error to reach in each field: more digits than a plot or a measurement has.
  double tolerance = 1e-6;
  int max_points = 0;
};

enum class Use { kNever, kIfBetter, kAlways };

// What a fit may do about samples that a plain GP does not suit.
struct FitSettings {
  // Empty: the evidence chooses.
  std::optional<Transform::Kind> transform = Transform::Kind::kNone;
  std::optional<std::vector<int>> log_inputs = std::vector<int>();
  // Many rows with the same inputs may be fitted by their means.
  bool merge_repeats = false;
  Use varying_noise = Use::kNever;
  bool resist_outliers = false;
  // With kAlways there are `front_count` fronts, and otherwise that is 0.
  Use fronts = Use::kNever;
  int front_count = 0;
  Use neighbors = Use::kNever;
  // More add little, since the nearest screen the rest. A prediction uses twice as many.
  int neighbor_count = 20;
};

// How a Problem is solved.
struct Settings {
  Solver solver = Solver::kKernel;
  StencilSettings stencil;
  // After this, every search ends with the best that it has.
  double max_seconds = kInfinity;
  std::uint64_t seed = 0;
  PointSettings points;
  TimeSettings time;
  GpOptions gp;
  // Compare kernels, in place of the one that `gp` names.
  bool choose_kernel = false;
  // The number of inducing points; 0 fits exactly.
  int inducing = 0;
  FitSettings fit;
  // In place of the GP.
  std::optional<NetworkShape> network;
  TrainingOptions training;
  // The likelihood can be misled by a PDE's rows: a smooth source is so likely under a smooth
  // kernel that it pays to ignore the boundary. The first of these gives it no noise to do that
  // with. The second tunes the hyperparameters on the residual where it still fails.
  bool exact_conditions = true;
  bool tune_on_residual = true;
  // Where the referee applies, it takes the second solve's place.
  Estimate error_estimate = Estimate::kSecondSolve;

  [[nodiscard]] NetworkTrainingOptions network_training() const {
    return {seed, training.starts, training.max_evaluations, training.prune};
  }
};

}  // namespace nngp::inline problem
