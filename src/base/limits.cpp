#include "base/limits.h"

#include "base/error.h"
#include "base/process/resources.h"

namespace nngp::inline base {

void limits::require_memory(double bytes, const std::string& what, const std::string& cure) {
  if (bytes <= available_memory()) return;
  throw InputError("{} would need about {:.3g} GB of memory, and there is {:.3g} GB; {}", what,
                   bytes / 1e9, available_memory() / 1e9, cure);
}

}  // namespace nngp::inline base
