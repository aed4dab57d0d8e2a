#include "base/process/parallel.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <thread>
#include <vector>

#include "base/process/blas_threads.h"
#include "base/process/interrupt.h"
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
  const auto work = [&] {
    TimeLimit::adopt(limit);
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
  {
    std::vector<std::jthread> helpers;
    for (int worker = 1; worker < workers; ++worker) helpers.emplace_back(work);
    work();
  }
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void parallel_chunks(int count, int chunk, const std::function<void(int, int)>& body) {
  parallel_for((count + chunk - 1) / chunk,
               [&](int index) { body(index * chunk, std::min(chunk, count - index * chunk)); });
}

}  // namespace nngp::inline base
