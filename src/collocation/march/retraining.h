#pragma once

#include "collocation/trainer.h"

namespace nngp::inline collocation {

// Keeps the hyperparameters of a march up to date: when to train, and from where. Each system is
// linearised about the step's prediction, and `steepest` may be empty.
class Retraining {
 public:
  Retraining(const Problem& problem, const Settings& settings);

  // Whether the likelihood alone finds hyperparameters that resolve a first step. If so, they stay.
  bool resolves(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest);
  // Trains if that is `due`, or if the residual has grown.
  Solution solve(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest, bool due);
  // From fresh starts too.
  Solution solve_afresh(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest);

 private:
  [[nodiscard]] bool may_tune() const;
  [[nodiscard]] Search fresh_search(const arma::vec& steepest) const;
  [[nodiscard]] Search warm_search() const;
  arma::vec most_likely(Trainer& trainer, const PdeSystem& system, const Search& search);
  Solution train_and_solve(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest,
                           bool afresh);
  Solution lower_residual(Trainer& trainer, const PdeSystem& system, const arma::vec& steepest,
                          Solution likely) const;

  const Settings& settings_;
  GpOptions gp_;
  arma::vec theta_;
  double lowest_nlml_ = kInfinity;  // per row, since the last fresh starts
  // At the last training: what the likelihood gave, and what was kept.
  double likely_residual_ = 0;
  double kept_residual_ = 0;
};

}  // namespace nngp::inline collocation
