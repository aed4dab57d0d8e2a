#pragma once

#include <vector>

#include "collocation/collocation.h"

namespace nngp {

// A PDE at one set of points: its conditions and equation, and rows that need no linearising.
class PdeSystem {
 public:
  // `boundary` has the points of each entry of problem.boundary.
  PdeSystem(const Problem& problem, const Residuals& residuals, const std::vector<Matrix>& boundary,
            Matrix interior, const TimeLevel& level = {}, Observations known = {});

  [[nodiscard]] const Problem& problem() const { return *problem_; }
  // The conditions, then the equation.
  std::vector<Collocation>& parts() { return parts_; }
  [[nodiscard]] const std::vector<Collocation>& parts() const { return parts_; }
  [[nodiscard]] const Observations& fixed() const { return fixed_; }
  [[nodiscard]] bool linear() const;

  void linearise_about(const Sampler& u);

  // The rows of the parts, in their order, then the periodic rows, then the known ones.
  [[nodiscard]] Observations observations() const;

 private:
  const Problem* problem_;
  std::vector<Collocation> parts_;
  Observations fixed_;
};

}  // namespace nngp
