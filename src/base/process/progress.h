#pragma once

#include <chrono>
#include <string>

namespace nngp::inline base {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Progress and notes are off until this is called with true.
void show_progress(bool shown);

// A line of information on stderr.
void note(const std::string& message);

// One phase of work: a bar with the time left on a terminal, a single line elsewhere. Thread-safe.
// A phase begun inside another stays silent.
class Progress {
 public:
  Progress(std::string label, int total);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void advance();

 private:
  std::string label_;
  int total_;
  int done_ = 0;
  bool has_bar_ = false;
  double drawn_at_ = -1;
  Stopwatch clock_;
};

}  // namespace nngp::inline base
