#pragma once

#include <atomic>

#include "base/process/progress.h"

namespace nngp::inline base {

// A limit on the wall time of all that this thread does while it is alive, parallel loops included.
// Searches ask out_of_time() between their iterations, and then end with what they have.
class TimeLimit {
 public:
  explicit TimeLimit(double seconds);
  ~TimeLimit();
  TimeLimit(const TimeLimit&) = delete;
  TimeLimit& operator=(const TimeLimit&) = delete;

  // out_of_time() has returned true.
  [[nodiscard]] bool was_reached() const { return reached_; }

  // This thread's limit, or null. A helper thread adopts that of the thread that started it.
  static TimeLimit* current();
  static void adopt(TimeLimit* limit);

 private:
  friend bool out_of_time();

  double seconds_;
  Stopwatch clock_;
  std::atomic<bool> reached_ = false;
};

bool out_of_time();

}  // namespace nngp::inline base
