#pragma once

#include <optional>

#include "collocation/march/history.h"

namespace nngp {

// Brings a marched problem's measurements in as the march passes their times, by a Kalman update
// of the modes. Only what is uncertain can move: from an exact start the equation decides alone.
class Assimilation {
 public:
  Assimilation(const Problem& problem, std::optional<double> noise_std);

  // Updates `solved`, the solution at `time`, and the history with the measurements taken since
  // history.time(). Returns them.
  Samples update(double time, Posterior& solved, History& history);

 private:
  [[nodiscard]] double most_likely_noise() const;

  const Problem& problem_;
  std::optional<double> noise_std_;
  // Every innovation so far, in its principal components, and its variance without noise.
  Vector innovations_;
  Vector variances_;
};

}  // namespace nngp
