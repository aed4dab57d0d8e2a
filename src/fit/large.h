#pragma once

#include "fit/conditioning.h"

namespace nngp {

// Carries what a pilot found over to rows too many for it: exactly, through inducing points, or by
// nearest neighbours.
class LargeFit {
 public:
  // Chooses the way and the kernel, and puts that kernel first in `ranking`.
  LargeFit(const FitRows& rows, const Treatment& treatment, Ranking& ranking);

  // Trains the first kernel further, and conditions on all the rows.
  Conditioned condition(const Treatment& treatment);

 private:
  [[nodiscard]] int bound_rows() const;
  void rank_with_inducing(const Treatment& treatment, int count);
  [[nodiscard]] bool leaves_fine_detail(const Treatment& treatment) const;
  [[nodiscard]] std::vector<KernelTrial> rank_with_neighbors(const Treatment& treatment) const;
  [[nodiscard]] KernelTrial trained_on_neighbors(const Dataset& data, KernelTrial trial) const;
  void refine(const Dataset& data, KernelTrial& trial) const;

  const FitRows& rows_;
  const Settings& settings_;
  Ranking& ranking_;
  bool by_neighbors_ = false;
};

}  // namespace nngp
