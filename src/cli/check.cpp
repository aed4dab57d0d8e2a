#include <string>

#include "base/error.h"
#include "cli/console.h"
#include "cli/run.h"
#include "plot/drawing.h"
#include "plot/shape_script.h"
#include "solve/feasibility.h"

namespace nngp::inline cli {
namespace {

// Before the other checks, since the picture helps to mend what they find.
void draw_shape(const Experiment& experiment, const OutputFolder& folder) {
  folder.add({{"shape.gp", shape_script(experiment)}});
  print_message("note", trim(draw_folder(folder, "shape")));
}

}  // namespace

// The size is a comment, so the whole output is a config that runs.
int check_command(const Arguments& arguments) {
  const ConfigDocument config = load_config(arguments);
  const Experiment experiment = config.resolve();
  for (const std::string& remark : experiment.notes) print_message("note", remark);
  if (arguments.plot) draw_shape(experiment, output_folder(arguments, experiment.name));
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

}  // namespace nngp::inline cli
