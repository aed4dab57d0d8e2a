#include "base/interrupt.h"

#include <atomic>
#include <csignal>

namespace nngp {
namespace {

std::atomic<bool> interrupt_seen{false};

void note_interrupt(int /*signal*/) { interrupt_seen = true; }

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = note_interrupt;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // A file size limit then fails the write, like a full disk, instead of killing the process.
  action.sa_handler = SIG_IGN;
  sigaction(SIGXFSZ, &action, nullptr);
}

void throw_if_interrupted() {
  if (interrupt_seen) throw Interrupted();
}

}  // namespace nngp
