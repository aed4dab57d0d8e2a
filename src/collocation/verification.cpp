#include "collocation/verification.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "geometry/designs.h"
#include "problem/placement.h"

namespace nngp {
namespace {

constexpr int kFreshPoints = 1000;
// Far past any point used for fitting.
constexpr int kFreshSkip = 1'000'003;
// A solution that varies less than this share of its size is constant, up to rounding.
constexpr double kLeastSpread = 1e-6;

double relative_size(ConstSpan residual, double size) {
  const double left = root_mean_square(residual);
  if (std::isnan(left)) return kInfinity;
  return left == 0 ? 0 : left / size;
}

double relative_residual(const Collocation& part, const Sampler& u, double spread) {
  const Collocation::Balance balance = part.balance(u, spread);
  return relative_size(balance.residual, root_mean_square(balance.size));
}

}  // namespace

bool Verification::resolved() const { return worst() <= kResolvedResidual; }

std::string Verification::warning(const Problem& problem, double time) const {
  const bool inside = equation >= boundary;
  constexpr double kRoughResidual = 0.25;
  return fmt::format(
      "the solution is unresolved{}: at fresh points the residual of the {} is {:.2g} of its "
      "terms, so {}; "
      "raise points.interior{}, or try {}",
      problem.marching() ? fmt::format(" at t = {:g}", time) : "",
      inside ? "equation" : "boundary and initial conditions", worst(),
      worst() <= kRoughResidual ? "the mean is rough and the band may be too narrow"
                                : "neither mean nor band can be trusted",
      problem.space.dimension() > 1 ? " and points.boundary" : "",
      inside ? "points.sampling adaptive, or another model.kernel or model.depth"
             : "conditions that agree with each other where they meet");
}

Verification verify(const Problem& problem, const Residuals& residuals, const PointSettings& points,
                    const Sampler& u, const TimeLevel& level) {
  const Box& box = problem.space.box;
  const Matrix inside = box.from_unit(halton(box.dimension(), kFreshPoints, kFreshSkip));
  const Vector values = u({}, inside);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double spread = std::max(*most - *least, kLeastSpread * max_abs(values));

  Verification result;
  const int finer = 1 << box.dimension();
  const PdeSystem system(problem, residuals,
                         boundary_points(problem, finer * points.boundary, finer * points.initial),
                         inside, level);
  for (const Collocation& part : system.parts()) {
    double& worst = &part == &system.parts().back() ? result.equation : result.boundary;
    worst = std::max(worst, relative_residual(part, u, spread));
  }
  if (problem.initial && !problem.marching() && problem.noise_std == 0) {
    const Matrix start = face_points(box, {problem.time_axis(), false}, finer * points.initial);
    const Vector misfit =
        difference(u({}, start), problem.evaluate(*problem.initial, "problem.initial", start));
    result.boundary = std::max(result.boundary, relative_size(misfit, spread));
  }
  return result;
}

}  // namespace nngp
