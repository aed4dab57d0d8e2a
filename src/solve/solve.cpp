#include "solve/solve.h"

#include "base/error.h"
#include "problem/well_posed.h"
#include "solve/marching.h"
#include "solve/regression.h"
#include "solve/steady.h"

namespace nngp {

ProblemSize check_solvable(const Problem&, const Settings&) { return {}; }
Result solve(const Problem& problem, const Settings& settings) {
  Result result = problem.type != ProblemType::kPde ? solve_regression(problem, settings)
                  : problem.marching()              ? solve_marching(problem, settings)
                                                    : solve_steady(problem, settings);
  if (result.scores.empty()) result.scores.push_back(result.overall());
  result.kernel = settings.gp.kernel;
  result.model.space = problem.space;
  result.model.marched = problem.marching();
  return result;
}

}  // namespace nngp
