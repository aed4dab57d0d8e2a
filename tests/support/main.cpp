#include <gmock/gmock.h>

#include "base/linalg.h"

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  nngp::use_serial_blas();
  return RUN_ALL_TESTS();
}
