#include "collocation/pde_system.h"

#include <algorithm>

#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {
namespace {

// Fewer and longer blocks are quicker to assemble.
void append_or_merge(Observations& blocks, Block block) {
  if (blocks.empty() || blocks.back().role != block.role ||
      blocks.back().rows.order() != block.rows.order()) {
    blocks.push_back(std::move(block));
    return;
  }
  Block& last = blocks.back();
  last.rows.points = arma::join_rows(last.rows.points, block.rows.points);
  last.rows.operators = arma::join_rows(last.rows.operators, block.rows.operators);
  last.values = arma::join_cols(last.values, block.values);
}

}  // namespace

PdeSystem::PdeSystem(const Pde& pde, const PointCounts& counts, arma::mat interior, TimeLevel level)
    : pde_(&pde), counts_(counts), interior_(std::move(interior)), level_(std::move(level)) {
  const Problem& problem = pde.problem;
  const std::vector<arma::mat> boundary = boundary_points(problem, counts);
  for (size_t index = 0; index < boundary.size(); ++index) {
    if (boundary[index].empty()) continue;
    if (!problem.boundary[index].periodic()) {
      parts_.emplace_back(problem, pde.boundary[index], boundary[index], level_);
      continue;
    }
    const int axis = problem.boundary[index].face.axis;
    arma::mat partners = boundary[index];
    partners.row(axis).fill(problem.space.box.upper[axis]);
    periodic_.push_back({axis, {}, boundary[index], partners});
    if (problem.order_along(axis) == 2)
      periodic_.push_back({axis, {axis, -1}, boundary[index], partners});
  }
  parts_.emplace_back(problem, pde.equation, interior_, level_);
  if (problem.u().initial && !problem.marching() && problem.noise_std == 0)
    start_ = initial_block(problem, start_points(problem, counts.initial), 0);
}

bool PdeSystem::linear() const {
  return std::ranges::all_of(parts_,
                             [](const Collocation& part) { return part.residual().linear; });
}

void PdeSystem::linearise_about(const Sampler& u) {
  for (Collocation& part : parts_) {
    if (!part.residual().linear) part.state() = part.variables_of(u);
  }
}

Observations PdeSystem::fixed() const {
  Observations blocks;
  for (const PeriodicCondition& condition : periodic_) {
    Rows rows = derivative_rows(condition.points, condition.derivative.a);
    rows.partners = condition.partners;
    blocks.push_back({Role::kBoundary, std::move(rows), arma::zeros(condition.points.n_cols)});
  }
  if (start_) blocks.push_back(*start_);
  blocks.insert(blocks.end(), measured().begin(), measured().end());
  return blocks;
}

Observations PdeSystem::observations() const {
  Observations blocks;
  for (const Collocation& part : parts_) append_or_merge(blocks, part.linearise());
  for (Block& block : fixed()) blocks.push_back(std::move(block));
  return blocks;
}

Observations finer_rows(const PdeSystem& system, const Sampler& u, const Placement& place) {
  const PointCounts counts =
      scaled_counts(system.counts(), system.problem().space.dimension(), kFinerPoints);
  PdeSystem finer = system.at(counts, place(counts.interior));
  finer.linearise_about(u);
  return finer.observations();
}

Placement adapted_to(const PdeSystem& system, const KernelSpec& kernel, const Sampler& u) {
  return [&](int count) {
    return adapt_points(system.problem(), kernel, count, u, system.interior()).points;
  };
}

}  // namespace nngp::inline collocation
