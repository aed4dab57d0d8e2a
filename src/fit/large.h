#pragma once

#include <memory>

#include "fit/conditioning.h"

namespace nngp::inline fit {

// Carries what a pilot found over to rows too many for it: exactly, through inducing points, or by
// nearest neighbours.
class LargeFit {
 public:
  // Chooses the way and the kernel, and puts that kernel first in `ranking`.
  LargeFit(const FitRows& rows, const Treatment& treatment, Ranking& ranking);

  // Trains the first kernel further, and conditions on all the rows.
  Conditioned condition(const Treatment& treatment);

 private:
  // A trial through inducing points, on the rows that the bound is trained on.
  struct TrialFit {
    Dataset data;
    Posterior posterior;
    double bound;
  };

  [[nodiscard]] int bound_rows() const;
  [[nodiscard]] std::shared_ptr<const TrialFit> fit_of(const Treatment& treatment,
                                                       const KernelTrial& trial) const;
  // `leading` is the leader's fit, or null if that has yet to be made.
  void rank_with_inducing(const Treatment& treatment, int count,
                          std::shared_ptr<const TrialFit> leading);
  [[nodiscard]] bool leaves_fine_detail(const Treatment& treatment, const TrialFit& leading) const;
  [[nodiscard]] std::vector<KernelTrial> rank_with_neighbors(const Treatment& treatment) const;
  [[nodiscard]] KernelTrial trained_on_neighbors(const Dataset& data, KernelTrial trial) const;
  void refine(const Dataset& data, KernelTrial& trial) const;

  const FitRows& rows_;
  const Settings& settings_;
  Ranking& ranking_;
  bool by_neighbors_ = false;
};

}  // namespace nngp::inline fit
