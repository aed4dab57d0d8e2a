#include "collocation/verification.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "problem/placement.h"

namespace nngp::inline collocation {
namespace {

// Several to each gap between the few hundred points of a line.
constexpr int kFreshPoints = 1000;
// Far past any point used for fitting.
constexpr int kFreshSkip = 1'000'003;
// A solution that varies less than this share of its size is constant, up to rounding.
constexpr double kLeastSpread = 1e-6;

double relative_size(const arma::vec& residual, double size) {
  const double left = root_mean_square(residual);
  if (std::isnan(left)) return kInfinity;
  return left == 0 ? 0 : left / size;
}

double periodic_residual(const PeriodicCondition& condition, const Box& box, const Sampler& u,
                         double spread) {
  const arma::vec here = u(condition.derivative, condition.points);
  const arma::vec there = u(condition.derivative, condition.partners);
  const double size = condition.derivative.order() == 0
                          ? spread
                          : spread / box.width(condition.axis) +
                                root_mean_square(arma::abs(here) + arma::abs(there));
  return relative_size(here - there, size);
}

}  // namespace

Warning Verification::warning(const Problem& problem, double time) const {
  return warn::unresolved({worst(), equation >= boundary,
                           problem.marching() ? std::optional(time) : std::nullopt,
                           problem.space.dimension() > 1});
}

Verification verify(const PdeSystem& system, const Sampler& u) {
  const Box& box = system.problem().space.box;
  const int finer = 1 << box.dimension();
  const PdeSystem fresh =
      system.at({kFreshPoints, finer * system.counts().boundary, finer * system.counts().initial},
                probe_points(system.problem().space, kFreshPoints, kFreshSkip));
  const arma::vec values = u({}, fresh.interior());
  const double spread = std::max(arma::range(values), kLeastSpread * max_abs(values));

  Verification result;
  const auto include = [&](Role role, double residual) {
    double& worst = role == Role::kEquation ? result.equation : result.boundary;
    worst = std::max(worst, residual);
  };
  for (const Collocation& part : fresh.parts()) {
    const Collocation::Balance balance = part.balance(u, spread);
    include(part.residual().role, relative_size(balance.residual, root_mean_square(balance.size)));
  }
  for (const PeriodicCondition& condition : fresh.periodic())
    include(Role::kBoundary, periodic_residual(condition, box, u, spread));
  if (const std::optional<Block>& start = fresh.start())
    include(start->role, relative_size(u({}, start->rows.points) - start->values, spread));
  return result;
}

}  // namespace nngp::inline collocation
