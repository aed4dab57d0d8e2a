#pragma once

#include <cstdint>
#include <optional>

#include "gp/training.h"
#include "network/network.h"
#include "problem/problem.h"

namespace nngp {

inline constexpr const char* kAutoKernel = "auto";

enum class Sampling { kGrid, kHalton, kLatinHypercube, kAdaptive };

struct PointSettings {
  int train = 0;
  int interior = 0;
  int boundary = 0;
  // When marching, 0 starts from the formula itself instead of a fit to samples of it.
  int initial = 0;
  Sampling sampling = Sampling::kHalton;
  // How often a steady solve may add points to bring its residual down.
  int refinements = 0;
  // 0 tests on Halton points, which is all that many dimensions allow.
  int test_per_axis = 0;
  // Where a network meets the equation of a marched problem.
  int space_time = 0;
  std::optional<Samples> test_table;
  double holdout = 0;
};

struct TimeSettings {
  double step = 0;
  // Of the backward differentiation formula: 1 is backward Euler.
  int order = 3;
  Vector report;

  int retrain_every = 1;
  int retrain_evaluations = 200;
};

// How a Problem is solved.
struct Settings {
  std::uint64_t seed = 0;
  PointSettings points;
  TimeSettings time;
  GpOptions gp;
  // The number of inducing points; 0 fits exactly.
  int inducing = 0;
  // In place of the GP.
  std::optional<NetworkShape> network;
  TrainingOptions training;
  // Whether a PDE's band includes its distance from a second solve at another resolution.
  bool error_estimate = true;

  // The paper's model. It also gets the paper's training: no start dropped, no step skipped.
  [[nodiscard]] bool follows_paper() const { return !gp.normalize && !gp.kernel.learned_center; }
  [[nodiscard]] bool chooses_kernel() const { return gp.kernel.name == kAutoKernel; }
};

}  // namespace nngp
