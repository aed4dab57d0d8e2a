#include <cmath>

#include "base/distributions.h"
#include "support/support.h"

namespace nngp {
namespace {

TEST(Distributions, AgreeWithPrintedTables) {
  EXPECT_NEAR(student_95(1), 12.7062, 1e-4);
  EXPECT_NEAR(student_95(9), 2.26216, 1e-5);
  EXPECT_NEAR(student_95(1e6), 1.95997, 1e-5);
  EXPECT_NEAR(student_95(kInfinity), 1.95996, 1e-5);
  EXPECT_NEAR(fisher_quantile(0.01, 5, 10), 5.6363, 1e-4);
  EXPECT_NEAR(10 * fisher_quantile(0.975, 10, kInfinity), 3.24697, 1e-4);
}

// With two degrees of freedom above, the tail is (1 + 2f/ν)^(-ν/2).
TEST(Distributions, AgreeWithAClosedForm) {
  for (const double f : {0.01, 1.0, 30.0}) {
    for (const double freedom : {0.5, 7.0, 300.0})
      EXPECT_NEAR(fisher_tail(f, 2, freedom), std::pow(1 + 2 * f / freedom, -freedom / 2), 1e-9);
  }
}

}  // namespace
}  // namespace nngp
