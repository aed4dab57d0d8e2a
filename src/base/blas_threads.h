#pragma once

namespace nngp {

// BLAS runs on one thread, which keeps results independent of --threads, except while one of
// these is alive. Create it only outside parallel loops.
class ThreadedBlas {
 public:
  explicit ThreadedBlas(int threads);
  ~ThreadedBlas();
  ThreadedBlas(const ThreadedBlas&) = delete;
  ThreadedBlas& operator=(const ThreadedBlas&) = delete;

 private:
  bool threaded_;
};

void use_serial_blas();

}  // namespace nngp
