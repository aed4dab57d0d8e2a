#include <gmock/gmock.h>

#include "base/blas_threads.h"

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  nngp::use_serial_blas();
  return RUN_ALL_TESTS();
}
