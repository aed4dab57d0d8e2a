#include "base/process/thread_pool.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace nngp::inline base {
namespace {

// A thread polls for this long before it sleeps, which is a few times what waking it takes.
constexpr std::chrono::microseconds kPolling(200);

class ThreadPool {
 public:
  void run(int helpers, const std::function<void()>& work) {
    const std::unique_lock turn(in_use_, std::try_to_lock);
    if (!turn) return work();
    for (; started_ < helpers; ++started_) std::thread([this] { serve(); }).detach();
    {
      const std::scoped_lock lock(mutex_);
      work_ = &work;
      vacancies_ = helpers;
    }
    posted_.notify_all();
    work();
    {
      const std::scoped_lock lock(mutex_);
      vacancies_ = 0;
    }
    wait(finished_, [&] { return busy_ == 0; });
  }

 private:
  // Returns with the mutex locked and the condition true.
  template <class Condition>
  std::unique_lock<std::mutex> wait(std::condition_variable& signal, const Condition& holds) {
    const auto end = std::chrono::steady_clock::now() + kPolling;
    while (!holds() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
    std::unique_lock lock(mutex_);
    signal.wait(lock, holds);
    return lock;
  }

  [[noreturn]] void serve() {
    for (;;) {
      std::unique_lock lock = wait(posted_, [&] { return vacancies_ > 0; });
      --vacancies_;
      ++busy_;
      const std::function<void()>& work = *work_;
      lock.unlock();
      work();
      lock.lock();
      vacancies_ = 0;  // nothing is left to take
      if (--busy_ == 0) finished_.notify_one();
    }
  }

  std::mutex in_use_;
  int started_ = 0;

  std::mutex mutex_;  // for each change of what follows
  std::condition_variable posted_;
  std::condition_variable finished_;
  const std::function<void()>* work_ = nullptr;
  std::atomic<int> vacancies_ = 0;
  std::atomic<int> busy_ = 0;
};

}  // namespace

void run_with_helpers(int helpers, const std::function<void()>& work) {
  static auto* const pool =
      new ThreadPool;  // never destroyed, as its threads wait on it until exit
  pool->run(helpers, work);
}

}  // namespace nngp::inline base
