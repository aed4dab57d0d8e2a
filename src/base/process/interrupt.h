#pragma once

#include <exception>

namespace nngp::inline base {

// Ctrl-C or SIGTERM arrived.
class Interrupted : public std::exception {};

// After this those signals only raise a flag, so no file is left half written. A closed pipe or a
// file size limit fails the write, like a full disk, instead of killing the process.
void catch_interrupts();
void throw_if_interrupted();

// Ends the process by this signal, as if it had not been caught. A shell stops its loop or script
// only for a command that died of Ctrl-C, and not for one that exited with the same status.
[[noreturn]] void die_of(int signal);
// The same, if an interrupt has arrived.
void die_if_interrupted();

// While one is alive, a library that calls exit() on this thread, as Fortran's STOP does, ends the
// process with this message and status 1. It would otherwise look like success.
class ExitIsFailure {
 public:
  explicit ExitIsFailure(const char* message);
  ~ExitIsFailure();
  ExitIsFailure(const ExitIsFailure&) = delete;
  ExitIsFailure& operator=(const ExitIsFailure&) = delete;
};

}  // namespace nngp::inline base
