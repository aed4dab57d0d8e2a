#include "base/process/parallel.h"

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <exception>
#include <vector>

#include "base/process/blas_threads.h"
#include "base/process/interrupt.h"
#include "base/process/thread_pool.h"
#include "base/process/time_limit.h"

namespace nngp::inline base {
namespace {

std::atomic<int> thread_budget{1};
thread_local bool inside_parallel_loop = false;

}  // namespace

void set_thread_count(int count) { thread_budget = reserve_blas_threads(count); }

int thread_count() { return inside_parallel_loop ? 1 : thread_budget.load(); }

void parallel_for(int count, const std::function<void(int)>& body) {
  const int workers = std::min(count, thread_count());
  if (workers <= 1) {
    for (int index = 0; index < count; ++index) {
      throw_if_interrupted();
      body(index);
    }
    return;
  }
  std::vector<std::exception_ptr> failures(count);
  std::atomic<int> next{0};
  TimeLimit* const limit = TimeLimit::current();
  std::fenv_t arithmetic{};
  std::fegetenv(&arithmetic);
  const auto work = [&] {
    TimeLimit::adopt(limit);
    std::fesetenv(&arithmetic);
    inside_parallel_loop = true;
    for (int index = next++; index < count; index = next++) {
      try {
        throw_if_interrupted();
        body(index);
      } catch (...) {
        failures[index] = std::current_exception();
        next = count;
      }
    }
    inside_parallel_loop = false;
  };
  run_with_helpers(workers - 1, work);
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void parallel_chunks(int count, int chunk, const std::function<void(int, int)>& body) {
  parallel_for((count + chunk - 1) / chunk,
               [&](int index) { body(index * chunk, std::min(chunk, count - index * chunk)); });
}

void parallel_blocks(int count, int block, double operations,
                     const std::function<void(int, int)>& body) {
  constexpr double kTaskOperations = 2e4;  // ten times the cost of handing a task to a thread
  const auto run = [&](int first, int size) {
    for (int start = first; start < first + size; start += block)
      body(start, std::min(block, first + size - start));
  };
  if (thread_count() == 1 || count * operations < 4 * kTaskOperations) return run(0, count);
  parallel_chunks(count, block * static_cast<int>(kTaskOperations / (block * operations) + 1), run);
}

}  // namespace nngp::inline base
