#include <string>

#include "collocation/verification.h"
#include "config/config.h"
#include "support/support.h"

namespace nngp {
namespace {

// Every line solves u_xx = 0 and every such parabola u_xx = 2, so only the wrap can be at fault.
TEST(Verification, ChecksTheValueAndTheSlopeOfAPeriodicCondition) {
  const Formula x = Formula::variable(0);
  const auto verify_as_solution = [](const char* equation, const Formula& u) {
    const std::string config = fmt::format(
        R"({{"problem": {{"type": "pde", "domain": {{"x": [0, 1]}}, "equation": "{}",
            "boundary": [{{"on": "x", "condition": "periodic"}}]}}, "points": {{"interior": 9}}}})",
        equation);
    const Experiment experiment = ConfigDocument(config, "test", "test", "").resolve();
    const Pde pde(experiment.problem, experiment.settings);
    const Verification result = verify({pde, experiment.settings.points.counts, arma::vec{0.5}},
                                       sampler_of(experiment.problem, u, "u"));
    EXPECT_EQ(result.equation, 0);
    return result;
  };
  EXPECT_TRUE(verify_as_solution("u_xx = 0", 3).resolved());
  EXPECT_NEAR(verify_as_solution("u_xx = 0", x).boundary, 1, 0.01);
  EXPECT_NEAR(verify_as_solution("u_xx = 2", x * (x - 1)).boundary, 2 / 2.25, 0.01);
}

}  // namespace
}  // namespace nngp
