#pragma once

#include <vector>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// The problem's scalars and totals at one time.
struct TotalValues {
  double time;
  arma::vec values;
  // What each would be if its terms did not cancel. Empty at a time that is only there for a plot.
  arma::vec terms;
};

// Reads them from states of a system.
class TotalsReader {
 public:
  explicit TotalsReader(DiscreteSystem& system);

  TotalValues at(double time, arma::vec state, arma::vec rate, bool is_reported);

 private:
  [[nodiscard]] std::vector<LevelSet> moving_cuts(const Total::Term& term, double time,
                                                  const arma::vec& state,
                                                  const arma::vec& rate) const;
  double size_of_terms(FormulaRows& sum, double time, const arma::vec& state,
                       const arma::vec& rate) const;

  DiscreteSystem& system_;
  const FirstOrderSystem& pde_;
  // By scalar: the terms of a total, but for its own.
  std::vector<std::vector<FormulaRows>> sums_;
};

}  // namespace nngp::inline stencil
