#include "collocation/pde_system.h"

#include <algorithm>
#include <utility>

namespace nngp {
namespace {

// A derivative across the axis, or u itself, is the same on both faces.
Block periodic_block(const Problem& problem, int axis, const Matrix& points, bool slope) {
  Block block{"boundary", derivative_rows(points, slope ? axis : -1), Vector(points.cols())};
  block.rows.partners = points;
  for (int i = 0; i < points.cols(); ++i)
    block.rows.partners(axis, i) = problem.space.box.upper[axis];
  return block;
}

// Fewer and longer blocks are quicker to assemble.
void append_or_merge(Observations& blocks, Block block) {
  if (blocks.empty() || blocks.back().name != block.name ||
      blocks.back().rows.order() != block.rows.order()) {
    blocks.push_back(std::move(block));
    return;
  }
  Block& last = blocks.back();
  last.rows.points.append_columns(block.rows.points);
  last.rows.operators.append_columns(block.rows.operators);
  last.values.insert(last.values.end(), block.values.begin(), block.values.end());
}

}  // namespace

PdeSystem::PdeSystem(const Problem& problem, const Residuals& residuals,
                     const std::vector<Matrix>& boundary, Matrix interior, const TimeLevel& level,
                     Observations known)
    : problem_(&problem) {
  for (size_t index = 0; index < boundary.size(); ++index) {
    if (boundary[index].empty()) continue;
    if (!problem.boundary[index].periodic()) {
      parts_.emplace_back(problem, residuals.boundary[index], boundary[index], level);
      continue;
    }
    const int axis = problem.boundary[index].face.axis;
    fixed_.push_back(periodic_block(problem, axis, boundary[index], false));
    if (problem.uses({axis, axis}))
      fixed_.push_back(periodic_block(problem, axis, boundary[index], true));
  }
  parts_.emplace_back(problem, residuals.equation, std::move(interior), level);
  std::move(known.begin(), known.end(), std::back_inserter(fixed_));
}

bool PdeSystem::linear() const {
  return std::all_of(parts_.begin(), parts_.end(),
                     [](const Collocation& part) { return part.residual().linear; });
}

void PdeSystem::linearise_about(const Sampler& u) {
  for (Collocation& part : parts_) {
    if (!part.residual().linear) part.state() = part.variables_of(u);
  }
}

Observations PdeSystem::observations() const {
  Observations blocks;
  for (const Collocation& part : parts_) {
    append_or_merge(blocks, part.linearise(&part == &parts_.back() ? "equation" : "boundary"));
  }
  blocks.insert(blocks.end(), fixed_.begin(), fixed_.end());
  return blocks;
}

}  // namespace nngp
