#include "dae/newton.h"

#include <cmath>

#include "dae/dense_system.h"
#include "support/support.h"

namespace nngp {
namespace {

struct Root {
  bool found;
  double value;
};

Root scalar_root(const std::function<Complex(Complex)>& f, double start,
                 bool pseudo_transient = false) {
  DenseSystem system(
      1, [&](double, const arma::cx_vec& y, const arma::cx_vec&) { return arma::cx_vec{f(y[0])}; });
  PreconditionerLadder ladder(system, true);
  Newton newton(system, ladder);
  const Newton::Options options{.tolerance = 1e-10, .mask = {1}};
  arma::vec state{start};
  const bool found = pseudo_transient ? newton.solve_pseudo_transient(options, state)
                                      : newton.solve(options, state);
  return {found, state[0]};
}

// Full steps diverge from further than 1.39.
TEST(Newton, DampingReachesTheRootOfAnArctangent) {
  const Root root = scalar_root([](Complex y) { return std::atan(y - 1.0); }, 30);
  EXPECT_TRUE(root.found);
  EXPECT_NEAR(root.value, 1, 1e-9);
}

TEST(Newton, LeavesTheStateAloneWhereThereIsNoRoot) {
  const Root root = scalar_root([](Complex y) { return y * y + 1.0; }, 0.7);
  EXPECT_FALSE(root.found);
  EXPECT_EQ(root.value, 0.7);
}

// y' = -(y - 1)(y - 2)(y - 3) has stable roots at 1 and 3, and an unstable one at 2.
TEST(Newton, PseudoTransientContinuationFindsTheStableRoot) {
  const auto cubic = [](Complex y) { return (y - 1.0) * (y - 2.0) * (y - 3.0); };
  EXPECT_NEAR(scalar_root(cubic, 2.3).value, 2, 1e-9);
  EXPECT_NEAR(scalar_root(cubic, 2.3, true).value, 3, 1e-9);
}

}  // namespace
}  // namespace nngp
