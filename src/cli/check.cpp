#include "base/error.h"
#include "cli/console.h"
#include "cli/run.h"
#include "solve/feasibility.h"

namespace nngp {

// The size is a comment, so the whole output is a config that runs.
int check_command(const Arguments& arguments) {
  const ConfigDocument config = load_config(arguments);
  const Experiment experiment = config.resolve();
  for (const std::string& remark : experiment.notes) print_message("note", remark);
  const ProblemSize size = in_context(
      config.source(), [&] { return check_solvable(experiment.problem, experiment.settings); });
  const std::string rows =
      experiment.settings.solver == Solver::kStencil ? "points at first" : "observations";
  const std::string steps = size.steps > 0 ? fmt::format(" in each of {} steps", size.steps) : "";
  print_result(fmt::format("{}// {} {}{}, {:.0f} test points, about {:.0f} MB of memory\n",
                           experiment.resolved, size.rows, rows, steps, size.test_points,
                           size.bytes / 1e6));
  return kExitDone;
}

}  // namespace nngp
