#include "fit/size.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/resources.h"
#include "problem/placement.h"

namespace nngp::inline fit {
namespace {

// An exact likelihood then takes about two seconds, and training hundreds of them.
constexpr int kMostExactRows = 4000;
// A million rows then take about a minute.
constexpr int kDefaultInducing = 600;

}  // namespace

int held_out_count(int count, double holdout) {
  return holdout > 0 ? std::max(1, static_cast<int>(std::lround(holdout * count))) : 0;
}

int training_rows(const Problem& problem, const PointSettings& points) {
  const double count = problem.type == ProblemType::kData
                           ? problem.samples.size()
                           : design_size(problem.space.dimension(), points.train, points.sampling);
  if (count > limits::kPoints)
    throw InputError("points.sampling: a grid in this many dimensions is too large; use halton");
  return static_cast<int>(count) - held_out_count(static_cast<int>(count), points.holdout);
}

int default_inducing(int rows) {
  return rows <= kMostExactRows && 2 * fit_bytes(rows, {}) <= available_memory() ? 0
                                                                                 : kDefaultInducing;
}

// An exact fit has a factor and its inverse. Inducing points have a sum for each of eight parts, a
// few more matrices of that size, and a few chunks of rows.
// Neighbours need the pilot's, and a tree.
double fit_bytes(int rows, const Settings& settings) {
  const int inducing = settings.inducing;
  if (settings.fit.neighbors == Use::kAlways)
    return 2 * limits::matrix_bytes(std::min(rows, kPilotRowsTolerated)) +
           limits::kBytesPerCell * rows;
  return inducing > 0 ? 24 * limits::matrix_bytes(std::min(inducing, rows))
                      : 2 * limits::matrix_bytes(rows);
}

}  // namespace nngp::inline fit
