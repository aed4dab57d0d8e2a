#include "base/interrupt.h"

#include <atomic>
#include <csignal>
#include <cstdlib>

namespace nngp {
namespace {

std::atomic<int> signal_seen{0};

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

}  // namespace nngp
