#include "dae/radau.h"

#include <cmath>

#include "dae/dense_system.h"
#include "dae/sensitivities.h"
#include "support/support.h"

namespace nngp {
namespace {

using State = const arma::cx_vec&;

void march(
    Radau& radau, const arma::vec& start, double end, double longest = kInfinity,
    const std::function<void()>& after_step = [] {}) {
  ASSERT_TRUE(radau.restart(0, start, end));
  while (radau.time() < end) {
    ASSERT_TRUE(radau.advance(end, longest)) << radau.time();
    after_step();
  }
}

DenseSystem harmonic_oscillator() {
  return {2, [](double, State y, State yp) { return arma::cx_vec{yp[0] - y[1], yp[1] + y[0]}; }};
}

// The tolerance is so loose that no step is shortened, and the equation is linear, so one iteration
// solves a step.
TEST(Radau, ItsOrderIsTwiceTheStagesLessOne) {
  constexpr double kEnd = 60;
  const List lengths{1, 0.75, 0.5};
  for (const int stages : {3, 5}) {
    List errors;
    for (const double length : lengths) {
      DenseSystem system = harmonic_oscillator();
      Radau radau(system, {.tolerance = 1, .stages = stages});
      march(radau, {1, 0}, kEnd, length);
      errors.push_back(arma::norm(radau.state() - arma::vec{std::cos(kEnd), -std::sin(kEnd)}));
    }
    EXPECT_NEAR(fitted_order(lengths, errors), 2 * stages - 1, 0.3);
  }
}

// Prothero and Robinson's problem, whose solution is 2 + sin t however stiff it is.
TEST(Radau, StiffnessCostsNoStepsAndTheDenseOutputMeetsTheTolerance) {
  for (const double stiffness : {1.0, 1e9}) {
    DenseSystem system(1, [&](double t, State y, State yp) {
      return arma::cx_vec{yp[0] + stiffness * (y[0] - 2.0 - std::sin(t)) - std::cos(t)};
    });
    Radau radau(system, {.tolerance = 1e-7});
    march(radau, {2}, 10, kInfinity, [&] {
      const StepPolynomial& step = radau.last_step();
      for (const double fraction : {0.2, 0.7})
        EXPECT_NEAR(step.at(fraction)[0], 2 + std::sin(step.time_at(fraction)), 1e-6);
    });
    EXPECT_LT(radau.counts().steps, 50);
  }
}

// As an index-1 DAE, against the values at t = 40 that stiff solvers are usually tested by.
TEST(Radau, SolvesRobertsonsKinetics) {
  DenseSystem system(3, [](double, State y, State yp) {
    const Complex slow = 0.04 * y[0] - 1e4 * y[1] * y[2];
    return arma::cx_vec{yp[0] + slow, yp[1] - slow + 3e7 * y[1] * y[1], arma::accu(y) - 1.0};
  });
  Radau radau(system, {.tolerance = 1e-8});
  march(radau, {1, 0, 0}, 40);
  EXPECT_LT(max_abs(radau.state() / arma::vec{0.7158270687, 9.185534764e-6, 0.2841637457} - 1),
            1e-7);
  const SolverCounts counts = radau.counts();
  EXPECT_GE(counts.newton_iterations, counts.steps);
  EXPECT_GT(counts.residuals, 5 * counts.steps);
  EXPECT_GT(counts.factorisations, 0);
  EXPECT_EQ(counts.gmres_iterations, 0);
}

// A bead on the unit circle, which is driven round it: x' = -y - λx, y' = x - λy, x² + y² = 1.
TEST(Radau, KeepsAConstraintOfIndexTwo) {
  DenseSystem system(3, [](double, State y, State yp) {
    return arma::cx_vec{yp[0] + y[1] + (y[2] - 1.0) * y[0], yp[1] - y[0] + (y[2] - 1.0) * y[1],
                        y[0] * y[0] + y[1] * y[1] - 1.0};
  });
  system.exempt(2);
  Radau radau(system, {.tolerance = 1e-8, .floors = filled(3, 1)});
  march(radau, {0.6, 0.8, 1}, 5);
  const double angle = std::atan2(0.8, 0.6) + 5;
  EXPECT_LT(max_abs(radau.state() - arma::vec{std::cos(angle), std::sin(angle), 1}), 1e-6);
}

TEST(Radau, GmresGivesWhatDirectSolvesDo) {
  DenseSystem system = harmonic_oscillator();
  system.precondition_by_diagonal();
  Radau radau(system, {.tolerance = 1e-8, .floors = filled(2, 1)});
  march(radau, {1, 0}, 10);
  EXPECT_LT(arma::norm(radau.state() - arma::vec{std::cos(10), -std::sin(10)}), 1e-7);
  EXPECT_GT(radau.counts().gmres_iterations, 0);
}

TEST(Radau, StopsAtAPole) {
  DenseSystem system(1,
                     [](double, State y, State yp) { return arma::cx_vec{yp[0] - y[0] * y[0]}; });
  Radau radau(system, {.tolerance = 1e-6});
  ASSERT_TRUE(radau.restart(0, {1}, 2));
  while (radau.time() < 2 && radau.advance(2, kInfinity)) continue;
  EXPECT_NEAR(radau.time(), 1, 1e-5);
}

// y' = -p y², y(0) = q has y = q / (1 + p q t). The directions are p and q.
class DecayDerivatives : public ParameterDerivatives {
 public:
  [[nodiscard]] int directions() const override { return 2; }
  [[nodiscard]] arma::mat of_start() const override { return arma::vec{0, 1}; }
  arma::mat of_residual(double /*time*/, const arma::vec& state,
                        const arma::vec& /*rate*/) override {
    return arma::vec{state[0] * state[0], 0};
  }
};

TEST(Sensitivities, OfAMarchMatchTheClosedForm) {
  static constexpr double kRate = 3;
  constexpr double kStart = 2;
  DenseSystem system(
      1, [](double, State y, State yp) { return arma::cx_vec{yp[0] + kRate * y[0] * y[0]}; });
  DecayDerivatives derivatives;
  Sensitivities sensitivities(system, derivatives);
  Radau radau(system, {.tolerance = 1e-8});
  march(radau, {kStart}, 4, kInfinity, [&] {
    const double t = radau.time();
    const arma::vec exact =
        arma::vec{-kStart * kStart * t, 1} / std::pow(1 + kRate * kStart * t, 2);
    EXPECT_LT(max_abs(sensitivities.of_step(radau.last_step()).back() - exact), 1e-6) << t;
  });
}

}  // namespace
}  // namespace nngp
