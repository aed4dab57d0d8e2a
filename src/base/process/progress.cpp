#include "base/process/progress.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <mutex>
#include <utility>

namespace nngp::inline base {
namespace {

constexpr int kBarWidth = 24;
constexpr double kRedrawSeconds = 0.1;
constexpr const char* kEraseLine = "\r\033[K";

std::mutex console_mutex;
bool progress_shown = false;
int open_phases = 0;

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

// A closed stderr must not fail the run.
void to_console(const std::string& text) { static_cast<void>(std::fputs(text.c_str(), stderr)); }

}  // namespace

void show_progress(bool shown) { progress_shown = shown; }

void note(const std::string& message) {
  const std::scoped_lock lock(console_mutex);
  if (progress_shown) to_console((on_terminal() ? kEraseLine : "") + message + "\n");
}

Progress::Progress(std::string label, int total)
    : label_(std::move(label)), total_(std::max(total, 1)) {
  const std::scoped_lock lock(console_mutex);
  if (open_phases++ > 0 || !progress_shown) return;
  has_bar_ = on_terminal();
  to_console(label_ + (has_bar_ ? "" : "\n"));
}

Progress::~Progress() {
  const std::scoped_lock lock(console_mutex);
  --open_phases;
  if (has_bar_) to_console(kEraseLine);
}

void Progress::advance() {
  const std::scoped_lock lock(console_mutex);
  done_ = std::min(done_ + 1, total_);
  const double elapsed = clock_.seconds();
  if (!has_bar_ || elapsed - drawn_at_ < kRedrawSeconds) return;
  drawn_at_ = elapsed;
  const int filled = kBarWidth * done_ / total_;
  to_console(fmt::format("{}{} [{}{}] {:.0f} s left", kEraseLine, label_, std::string(filled, '#'),
                         std::string(kBarWidth - filled, '.'), elapsed * (total_ - done_) / done_));
}

}  // namespace nngp::inline base
