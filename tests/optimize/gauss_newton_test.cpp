#include <optional>

#include "optimize/gauss_newton.h"
#include "support/support.h"

namespace nngp {
namespace {

// Rosenbrock's valley, with no value above y = 1.5.
LeastSquares valley_within(const Box& bounds) {
  return {[](const arma::vec& x) -> std::optional<Linearised> {
            if (x[1] > 1.5) return std::nullopt;
            return Linearised{{10 * (x[1] - x[0] * x[0]), 1 - x[0]}, {{-20 * x[0], 10}, {-1, 0}}};
          },
          [](const arma::vec&) { return filled(2, 1); }, bounds};
}

TEST(GaussNewton, FollowsACurvedValley) {
  const GaussNewtonSummary end =
      gauss_newton(valley_within({filled(2, -9), filled(2, 9)}), {-1.2, 1}, {100, 1e-14});
  EXPECT_TRUE(end.converged);
  EXPECT_LT(max_abs(end.x - 1), 1e-6);
}

TEST(GaussNewton, SlidesAlongABound) {
  const GaussNewtonSummary end =
      gauss_newton(valley_within({filled(2, -9), {0.5, 9}}), {-1.2, 1}, {100, 1e-14});
  EXPECT_LT(max_abs(end.x - arma::vec{0.5, 0.25}), 1e-6);
}

TEST(GaussNewton, HasNoCostFromAStartWithNoValue) {
  EXPECT_EQ(gauss_newton(valley_within({filled(2, -9), filled(2, 9)}), {0, 2}, {}).cost, kInfinity);
}

}  // namespace
}  // namespace nngp
