#include "cli/run.h"
#include "config/json.h"
#include "table/text/encoding.h"

namespace nngp::inline cli {
namespace {

// "data" for data.csv, and for data.csv.gz.
std::string table_stem(std::filesystem::path table) {
  if (table == "-") return "stdin";
  if (lowercase(table.extension().string()) == ".gz") table = table.stem();
  return table.stem().string();
}

}  // namespace

int fit_command(const Arguments& arguments) {
  ConfigDocument config(R"({"problem": {"type": "data"}})", "fit", table_stem(arguments.table), "");
  config.set_text("problem.data", arguments.table);
  config.set_text("problem.target", to_utf8(arguments.target));
  if (!arguments.inputs.empty())
    config.set("problem.inputs", split_list(to_utf8(arguments.inputs)));
  if (!arguments.test.empty()) config.set_text("problem.test", arguments.test);
  for (const std::string& assignment : arguments.assignments) config.override_with(assignment);
  return run_and_report(config, arguments);
}

}  // namespace nngp::inline cli
