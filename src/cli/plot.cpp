#include "cli/commands.h"
#include "cli/console.h"
#include "plot/drawing.h"

namespace nngp::inline cli {

int plot_command(const Arguments& arguments) {
  for (const std::string& folder : arguments.folders)
    print_report(draw_folder(OutputFolder(folder)));
  return kExitDone;
}

}  // namespace nngp::inline cli
