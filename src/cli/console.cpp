#include "cli/console.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include <csignal>

#include "base/error.h"
#include "base/process/interrupt.h"

namespace nngp::inline cli {
namespace {

std::FILE* results = stdout;

// False if it is a pipe that nothing reads any more.
bool write_results(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), results) == text.size() && std::fflush(results) == 0)
    return true;
  const int cause = errno;
  throw_if_interrupted();
  if (cause == EPIPE) return false;
  throw OutputError("cannot write to standard output: {}", std::generic_category().message(cause));
}

}  // namespace

void reserve_stdout() {
  std::FILE* copy = fdopen(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), "w");
  const int nowhere = copy == nullptr ? -1 : open("/dev/null", O_WRONLY);
  if (nowhere < 0) return;
  results = copy;
  dup2(nowhere, STDOUT_FILENO);
  close(nowhere);
}

void print_result(std::string_view text) {
  if (!write_results(text)) die_of(SIGPIPE);
}

void print_report(std::string_view text) { write_results(text); }

void print_message(std::string_view kind, std::string_view message) {
  static_cast<void>(std::fputs(fmt::format("{}: {}\n", kind, message).c_str(), stderr));
}

}  // namespace nngp::inline cli
