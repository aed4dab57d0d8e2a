#include "adapt/last_check.h"

#include <algorithm>
#include <cmath>

#include "problem/placement.h"

namespace nngp::inline adapt {
namespace {

// A shared mistake is seldom confined to a small part of the domain, and on a shape each point
// costs a factorisation.
constexpr int kPointsPerAxis = 8;
// Past the first points of Halton's sequence, which are the nodes of even grids.
constexpr int kHaltonSkip = 1000;
// The error at one place may be this many times the mean over the domain.
constexpr double kPointErrorRatio = 10;
// The defects of two discretisations are unrelated. One that is this many times their difference is
// not theirs.
constexpr double kSharedDefect = 10;
// A condition that holds is missed by the fine solve by less than this share of the coarse one's
// miss.
constexpr double kConvergingMiss = 0.5;

std::vector<Defect> defects_of(const FirstOrderSystem& pde, const std::vector<CheckPoints>& checks,
                               const FixedGridSolve& solve) {
  if (pde.marched()) return solve.defects;
  const GridValues& kept = *solve.snapshots[0].values;
  DefectProbe probe(pde, kept.grid, checks);
  probe.add_steady(
      arma::join_cols(arma::vectorise(kept.values.head_cols(pde.fields.size())), solve.scalars),
      solve.peaks);
  return probe.defects();
}

double miss_in(const FixedGridSolve& solve, const ConditionMiss& like) {
  double largest = 0;
  for (const ConditionMiss& miss : solve.condition_misses) {
    if (miss.key == like.key && miss.field == like.field) largest = std::max(largest, miss.size);
  }
  return largest;
}

}  // namespace

std::vector<CheckPoints> check_points(const FirstOrderSystem& pde, const MeshPlan& plan) {
  std::vector<CheckPoints> checks = plan.condition_points(pde, kPointsPerAxis);
  CheckPoints& equations = checks.emplace_back();
  equations.points =
      pde.axes.empty()
          ? arma::mat(0, 1)
          : arma::mat(probe_points(pde.problem.space, kPointsPerAxis * pde.dimension(), kHaltonSkip)
                          .rows(arma::conv_to<arma::uvec>::from(pde.axes)));
  for (int field = 0; field < count_of(pde.problem.fields); ++field) {
    equations.keys.push_back(pde.fields[field].key);
    equations.formulas.push_back(pde.fields[field].equation);
  }
  return checks;
}

Warnings last_check(const FirstOrderSystem& pde, const std::vector<CheckPoints>& checks,
                    const VerifiedSolve& answer, double error) {
  Warnings warnings;
  Names named;
  for (const ConditionMiss& miss : answer.fine.condition_misses) {
    const double share = miss.size / usable_scales(answer.fine.peaks)[miss.field];
    if (!(share > kPointErrorRatio * error) || index_of(named, miss.key) >= 0) continue;
    if (miss.kind == ConditionMiss::Kind::kSurplus &&
        miss.size < kConvergingMiss * miss_in(answer.coarse, miss))
      continue;
    named.push_back(miss.key);
    warnings.push_back(miss.kind == ConditionMiss::Kind::kOutflow
                           ? warn::outflow_condition(miss.key, share)
                       : miss.kind == ConditionMiss::Kind::kSurplus
                           ? warn::surplus_condition(miss.key, share, pde.describe(miss.point))
                           : warn::inconsistent_start(
                                 pde.problem.fields[pde.stated_field(miss.field)].name, miss.size));
  }
  const std::vector<Defect> fine = defects_of(pde, checks, answer.fine);
  const std::vector<Defect> coarse = defects_of(pde, checks, answer.coarse);
  for (size_t k = 0; k < fine.size(); ++k) {
    const Defect& defect = fine[k];
    const double size = arma::norm(defect.values, 1);
    const double share = size / (arma::accu(defect.terms) + size);
    if (!(share > kPointErrorRatio * error) ||
        size <= kSharedDefect * arma::norm(defect.values - coarse[k].values, 1) ||
        index_of(named, defect.key) >= 0)
      continue;
    named.push_back(defect.key);
    const arma::vec place = defect.points.col(arma::abs(defect.values).index_max());
    warnings.push_back(
        warn::does_not_hold(defect.key, share, pde.describe_place(place), pde.marched()));
  }
  return warnings;
}

}  // namespace nngp::inline adapt
