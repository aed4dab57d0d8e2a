#include "cli/run.h"
#include "config/json.h"
#include "table/text_source.h"

namespace nngp {

int fit_command(const Arguments& arguments) {
  const std::string stem =
      arguments.table == "-" ? "stdin" : std::filesystem::path(arguments.table).stem().string();
  ConfigDocument config(R"({"problem": {"type": "data"}})", "fit", stem, "");
  config.set_text("problem.data", arguments.table);
  config.set_text("problem.target", to_utf8(arguments.target));
  if (!arguments.inputs.empty())
    config.set("problem.inputs", split_list(to_utf8(arguments.inputs)));
  if (!arguments.test.empty()) config.set_text("problem.test", arguments.test);
  for (const std::string& assignment : arguments.assignments) config.override_with(assignment);
  return run_and_report(config, arguments);
}

}  // namespace nngp
