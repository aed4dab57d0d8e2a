#include "base/process/denormals.h"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace nngp::inline base {

FlushedDenormals::FlushedDenormals() {
  std::fegetenv(&before_);
#ifdef __SSE__
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
}

}  // namespace nngp::inline base
