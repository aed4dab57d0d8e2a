#include "base/process/time_limit.h"

namespace nngp::inline base {
namespace {

thread_local TimeLimit* limit_of_thread = nullptr;

}  // namespace

TimeLimit::TimeLimit(double seconds) : seconds_(seconds) { limit_of_thread = this; }

TimeLimit::~TimeLimit() { limit_of_thread = nullptr; }

TimeLimit* TimeLimit::current() { return limit_of_thread; }

void TimeLimit::adopt(TimeLimit* limit) { limit_of_thread = limit; }

bool out_of_time() {
  TimeLimit* const limit = limit_of_thread;
  if (limit == nullptr || limit->clock_.seconds() < limit->seconds_) return false;
  limit->reached_ = true;
  return true;
}

}  // namespace nngp::inline base
