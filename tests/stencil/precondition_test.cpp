#include <numbers>

#include "adapt/setup.h"
#include "base/process/parallel.h"
#include "base/random.h"
#include "stencil/discrete_system.h"
#include "stencil/solve/states.h"
#include "support/support.h"

namespace nngp {
namespace {

// `problem` is the members of a config's problem, beside its type and a domain of two unequal
// sides.
std::string on_a_rectangle(const std::string& problem, bool marched) {
  return R"({"problem": {"type": "pde", "domain": {"x": [0, 1], "y": [0, 2]}, )" + problem +
         (marched ? R"(}, "time": {"end": 1}})" : "}}");
}

// The relative error of P⁻¹ J x on the first grid, for a random x.
double error_of_rung(const std::string& config, int rung, Complex shift) {
  const Experiment experiment = read_config(config);
  const StencilSetup setup(experiment.problem, 1e-6);
  const std::unique_ptr<Discretisation> nodes = setup.plan->discretise(setup.pde, kCoarse);
  const arma::mat start = starting_fields(setup.pde, *nodes);
  DiscreteSystem system(setup.pde, *nodes, start);
  system.linearise(0, state_of(system, start), arma::zeros(system.size()), Stabilisation::kUpdate);
  const Preconditioners rungs = system.preconditioners(false);
  const SolveContext context{arma::ones(system.size()), std::abs(shift), 1};
  const int parts = shift.imag() == 0 ? 1 : 2;
  if (!rungs.at(rung)->prepare(context)) return kInfinity;
  const std::unique_ptr<ShiftedInverse> inverse = rungs[rung]->inverse(parts);
  const arma::mat x = Random(0, Stream::kNoise).normals(system.size(), parts);
  arma::mat product = system.apply(shift, x);
  if (!inverse->factor(shift)) return kInfinity;
  inverse->solve(product);
  return root_mean_square(product - x);
}

TEST(FastDiagonalisation, InvertsSeparableSteadyProblems) {
  for (
      const char* problem :
      {R"~("equation": "u_xx + 3*u_yy - 2*u = 1", "boundary": [{"on": "all", "condition": "u = 0"}])~",
       R"~("equation": "(2 + x*y)*(u_xx + u_yy) = 1", "boundary": [
               {"on": "x_min", "condition": "u_n + 5*u = 0"}, {"on": "all", "condition": "u_n = 0"}])~",
       R"~("equation": "u_xx + u_yy = cos(pi*x)", "boundary": [{"on": "all", "condition": "u_n = 0"}])~",
       R"~("equation": "d(if(x < 0.4, 1, 50)*u_x, x) + d(if(x < 0.4, 1, 50)*u_y, y) = 1",
               "boundary": [{"on": "all", "condition": "u = 0"}])~"})
    EXPECT_LT(error_of_rung(on_a_rectangle(problem, false), 0, 0), 1e-6) << problem;
}

TEST(FastDiagonalisation, InvertsSeparableMarchesAtComplexShifts) {
  for (
      const char* problem : {
          R"~("equation": "u_t = u_xx + u_yy", "initial": 0, "boundary": [
               {"on": "x", "condition": "periodic"}, {"on": "y", "condition": "u = t"}])~",
          R"~("equation": "u_tt + 0.3*u_t = u_xx + 2*u_yy", "initial": {"u": 0, "u_t": 1},
               "boundary": [{"on": "all", "condition": "u_n = 0"}])~",
          R"~("fields": ["u", "v"], "equation": ["u_t = v_xx + v_yy", "v = 3*u - 0.1*(u_xx + u_yy)"],
               "initial": {"u": 0}, "boundary": [{"on": ["x", "y"], "condition": "periodic"}])~"})
    EXPECT_LT(error_of_rung(on_a_rectangle(problem, true), 1, {3, 4}), 1e-6) << problem;
}

TEST(PointwiseBlocks, InvertTheReactionsOfAShortStep) {
  const std::string config =
      on_a_rectangle(R"~("fields": ["u", "v"], "initial": {"u": "1 + x", "v": "y"},
      "equation": ["u_t = 1e-9*(u_xx + u_yy) - u*v^2", "v_t = 1e-9*(v_xx + v_yy) + 5*u*v"],
      "boundary": [{"on": "all", "condition": ["u_n = 0", "v = 1"]}])~",
                     true);
  EXPECT_LT(error_of_rung(config, 0, {3, 4}), 1e-3);
}

// The first rung that they meet is wrong for them by a factor of a million here or there.
TEST(Preconditioners, AStrongContrastIsSolvedAllTheSame) {
  const char* exact = R"~("exact": "sin(x + 0.3)*cos(y)*exp(-t)", "initial": "exact",
      "boundary": [{"on": "all", "condition": "u = exact"}], )~";
  for (const char* equation :
       {R"~("equation": "u_t - exact_t = exp(14*(x - 1))*(u_xx + u_yy - exact_xx - exact_yy)")~",
        R"~("equation": "u_t - exact_t = u_xx + u_yy + 2*exact - exp(7*x*y)*(u - exact)")~"})
    expect_within(solve_config(on_a_rectangle(std::string(exact) + equation, true)), 1e-6);
}

TEST(Preconditioners, SlowAMarchHasTheSameBytesOnAnyNumberOfThreads) {
  const auto mean_on = [](int threads) {
    set_thread_count(threads);
    const Result result = solve_config("heavy/torch", {"time.end=0.2"});
    set_thread_count(1);
    return as_list(result.predictions.back().mean);
  };
  const List alone = mean_on(1);
  EXPECT_EQ(mean_on(2), alone);
  EXPECT_EQ(mean_on(4), alone);
}

}  // namespace
}  // namespace nngp
