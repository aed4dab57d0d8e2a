#pragma once

#include <optional>
#include <vector>

#include "collocation/march/history.h"

namespace nngp::inline collocation {

// Brings a marched problem's measurements in as the march passes their times, by a Kalman update
// of the modes. Only what is uncertain can move: from an exact start the equation decides alone.
// The cost is linear in the measurements.
class Assimilation {
 public:
  Assimilation(const Problem& problem, std::optional<double> noise_std);

  // Those taken after the time `from`, up to `to`. A march from 0 includes 0.
  [[nodiscard]] arma::uvec taken_between(double from, double to) const;
  // What the measurements `taken` say of the modes of `solved`, the solution at `time`.
  SpreadUpdate update(const arma::uvec& taken, double time, const Posterior& solved,
                      const History& history);

 private:
  // Independent parts of the innovations that have the same variance before noise.
  struct Innovations {
    double count;
    double sum_of_squares;
    double variance;
  };

  [[nodiscard]] arma::mat triangular_summary(const arma::uvec& taken, double time,
                                             const Posterior& solved, const History& history) const;
  [[nodiscard]] double most_likely_noise() const;

  const Problem& problem_;
  std::optional<double> noise_std_;
  std::vector<Innovations> innovations_;  // all so far
};

}  // namespace nngp::inline collocation
