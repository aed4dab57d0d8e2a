#include "base/blas_threads.h"

#include <cblas.h>

namespace nngp {

ThreadedBlas::ThreadedBlas(int threads) : threaded_(threads > 1) {
  if (threaded_) openblas_set_num_threads(threads);
}

ThreadedBlas::~ThreadedBlas() {
  if (threaded_) use_serial_blas();
}

void use_serial_blas() { openblas_set_num_threads(1); }

}  // namespace nngp
