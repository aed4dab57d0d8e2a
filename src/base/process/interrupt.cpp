#include "base/process/interrupt.h"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace nngp::inline base {
namespace {

std::atomic<int> signal_seen{0};

thread_local const char* exit_message = nullptr;

void fail_if_unexpected() {
  if (exit_message == nullptr) return;
  static_cast<void>(std::fprintf(stderr, "error: %s\n", exit_message));
  std::_Exit(1);
}

void note_interrupt(int signal) { signal_seen = signal; }

void handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) handle(signal, note_interrupt);
  for (const int signal : {SIGPIPE, SIGXFSZ}) handle(signal, SIG_IGN);
}

void throw_if_interrupted() {
  if (signal_seen != 0) throw Interrupted();
}

void die_of(int signal) {
  handle(signal, SIG_DFL);
  static_cast<void>(std::raise(signal));
  std::_Exit(128 + signal);  // the first process of a container cannot be killed by its own signal
}

void die_if_interrupted() {
  if (signal_seen != 0) die_of(signal_seen);
}

ExitIsFailure::ExitIsFailure(const char* message) {
  [[maybe_unused]] static const int registered = std::atexit(fail_if_unexpected);
  exit_message = message;
}

ExitIsFailure::~ExitIsFailure() { exit_message = nullptr; }

}  // namespace nngp::inline base
