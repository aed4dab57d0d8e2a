#pragma once

namespace nngp::inline base {

// OpenBLAS maps a large buffer for each thread that it starts or that calls it. If the address
// space has no room for one it tries again for ever, and past the threads that it was built for it
// aborts.

// Maps the buffers for up to `wanted` threads now, while a failure can still be seen, and returns
// for how many it did. Throws Error if there is no room for one. Call it outside parallel loops.
int reserve_blas_threads(int wanted);

// OpenBLAS starts a thread for each core that the process may use, as it is loaded, and its newer
// releases map a buffer then too. A program calls the first of these from .preinit_array, so that
// it sees one core, or exits if there is no room for that buffer. It calls the second from main.
void prepare_for_blas();
void restore_cores();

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

}  // namespace nngp::inline base
