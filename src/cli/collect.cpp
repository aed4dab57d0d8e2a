#include "cli/commands.h"
#include "cli/console.h"
#include "sweep/summary_table.h"

namespace nngp::inline cli {

int collect_command(const Arguments& arguments) {
  print_result(collect_summaries(arguments.folders).csv());
  return kExitDone;
}

}  // namespace nngp::inline cli
