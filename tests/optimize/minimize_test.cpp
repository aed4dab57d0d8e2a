#include "optimize/minimize.h"

#include <cmath>

#include "optimize/lbfgsb.h"
#include "optimize/line_search.h"
#include "support/support.h"

namespace nngp {
namespace {

double rosenbrock(const arma::vec& x, arma::vec& gradient) {
  const double valley = x[1] - x[0] * x[0];
  gradient[0] = -400 * x[0] * valley - 2 * (1 - x[0]);
  gradient[1] = 200 * valley;
  return 100 * valley * valley + (1 - x[0]) * (1 - x[0]);
}

TEST(Minimize, BothMethodsSolveRosenbrockFreeAndAtABound) {
  for (const Method method : {Method::kConjugateGradient, Method::kLbfgs}) {
    const MinimizeOptions options{method, 500, 2, 1e-14, 1e-8};
    EXPECT_NEAR(minimize(rosenbrock, {-1.2, 1}, {{-5, -5}, {5, 5}}, options).x[1], 1, 1e-4);
    const Minimum bounded = minimize(rosenbrock, {-1.2, 1}, {{-5, -5}, {0.5, 5}}, options);
    EXPECT_EQ(bounded.x[0], 0.5);
    EXPECT_NEAR(bounded.x[1], 0.25, 1e-4);
  }
}

TEST(Minimize, PreconditioningPaysOnAnIllConditionedBowl) {
  const Objective bowl = [](const arma::vec& x, arma::vec& gradient) {
    double value = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      value += std::pow(10, i) * (std::cosh(x[i]) - 1);
      gradient[i] = std::pow(10, i) * std::sinh(x[i]);
    }
    return value;
  };
  const auto reached = [&](bool preconditioned) {
    return minimize(bowl, filled(6, 1), {filled(6, -5), filled(6, 5)},
                    {Method::kConjugateGradient, 100, 2, 0, 0, preconditioned})
        .value;
  };
  EXPECT_LT(reached(true), 1e-2 * reached(false));
}

TEST(Minimize, KeepsToItsBudgetAndReportsAFailedStart) {
  const Box box{{-5, -5}, {5, 5}};
  const Minimum cut = minimize(rosenbrock, {-1.2, 1}, box, {Method::kConjugateGradient, 7});
  EXPECT_EQ(cut.evaluations, 7);
  EXPECT_EQ(cut.stop, Stop::kBudget);
  const Minimum failed =
      minimize([](const arma::vec&, arma::vec&) -> double { throw NumericalError("singular"); },
               {0, 0}, box, {});
  EXPECT_EQ(failed.stop, Stop::kFailed);
  EXPECT_EQ(failed.failure, "singular");
}

TEST(LineSearch, MeetsTheStrongWolfeConditions) {
  const auto phi = [](double t) {
    return LinePoint{t, -t / (t * t + 2), (t * t - 2) / std::pow(t * t + 2, 2)};
  };
  for (const double first : {1e-2, 1.0, 30.0}) {
    const LinePoint found = wolfe_search(phi, phi(0), {1e-3, 0.1, first, 100, 30});
    EXPECT_LE(found.value, 1e-3 * found.step * phi(0).slope);
    EXPECT_LE(std::abs(found.slope), 0.1 * std::abs(phi(0).slope));
  }
}

TEST(Lbfgsb, StepsBackFromInfinity) {
  const Objective fenced = [](const arma::vec& x, arma::vec& gradient) {
    return x[1] > 1.3 ? kInfinity : rosenbrock(x, gradient);
  };
  EXPECT_LT(minimize_lbfgsb(fenced, {-1.2, 1}, 300).value, 1e-12);
}

}  // namespace
}  // namespace nngp
