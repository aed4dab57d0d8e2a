#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "collocation/collocation.h"

namespace nngp::inline collocation {

// u, or its slope across `axis`, is the same at `points` and on the opposite face.
struct PeriodicCondition {
  int axis;
  Derivative derivative;
  arma::mat points;
  arma::mat partners;
};

// A steady problem, or one time step, at one set of points.
class PdeSystem {
 public:
  PdeSystem(const Pde& pde, const PointCounts& counts, arma::mat interior, TimeLevel level = {});

  // The same at other points.
  [[nodiscard]] PdeSystem at(const PointCounts& counts, arma::mat interior) const {
    return {*pde_, counts, std::move(interior), level_};
  }

  [[nodiscard]] const Problem& problem() const { return pde_->problem; }
  [[nodiscard]] const Observations& measured() const { return pde_->measured; }
  [[nodiscard]] const PointCounts& counts() const { return counts_; }
  [[nodiscard]] const arma::mat& interior() const { return interior_; }
  [[nodiscard]] double time() const { return level_.time; }

  // The conditions and the equation.
  std::vector<Collocation>& parts() { return parts_; }
  [[nodiscard]] const std::vector<Collocation>& parts() const { return parts_; }
  [[nodiscard]] const std::vector<PeriodicCondition>& periodic() const { return periodic_; }
  // The exact initial values of a space-time problem.
  [[nodiscard]] const std::optional<Block>& start() const { return start_; }

  [[nodiscard]] bool linear() const;
  void linearise_about(const Sampler& u);
  // The rows that need no linearising: periodic, initial and measured.
  [[nodiscard]] Observations fixed() const;
  // The rows of the parts, in their order, then the fixed ones.
  [[nodiscard]] Observations observations() const;

 private:
  const Pde* pde_;
  PointCounts counts_;
  arma::mat interior_;
  TimeLevel level_;
  std::vector<Collocation> parts_;
  std::vector<PeriodicCondition> periodic_;
  std::optional<Block> start_;
};

// Rows that judge a solution, or estimate its error, lie at this many times its interior points.
inline constexpr double kFinerPoints = 1.5;

// Gives that many interior points.
using Placement = std::function<arma::mat(int count)>;

// The rows at finer points, linearised about u.
Observations finer_rows(const PdeSystem& system, const Sampler& u, const Placement& place);
// Crowds the points where u is steep. It refers to its arguments.
Placement adapted_to(const PdeSystem& system, const KernelSpec& kernel, const Sampler& u);

}  // namespace nngp::inline collocation
