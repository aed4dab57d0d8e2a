#include "cli/console.h"

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "base/error.h"

namespace nngp {

void print_result(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw OutputError("cannot write to standard output: {}",
                      std::generic_category().message(errno));
  }
}

void print_message(std::string_view kind, std::string_view message) {
  static_cast<void>(std::fputs(fmt::format("{}: {}\n", kind, message).c_str(), stderr));
}

}  // namespace nngp
