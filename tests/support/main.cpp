#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <string_view>

#include "base/process/blas_threads.h"

// With --baseline, the vector code runs on Highway's baseline target, whatever the processor has.
int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  if (argc > 1 && std::string_view(argv[1]) == "--baseline")
    hwy::DisableTargets(~static_cast<int64_t>(HWY_STATIC_TARGET));
  nngp::use_serial_blas();
  return RUN_ALL_TESTS();
}
