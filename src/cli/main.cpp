#include "base/process/blas_threads.h"
#include "cli/commands.h"

namespace {

// The loader runs this before it starts any library.
[[gnu::used,
  gnu::section(".preinit_array")]] void (*const before_libraries)() = nngp::prepare_for_blas;

}  // namespace

int main(int argc, char** argv) {
  nngp::restore_cores();
  return nngp::run_program(argc, argv);
}
