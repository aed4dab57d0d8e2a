#include "base/limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "base/error.h"

namespace nngp::limits {

double memory_bytes() {
  static const double bytes = [] {
    double least =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const char* path :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
      double limit = 0;
      if (std::ifstream(path) >> limit) least = std::min(least, limit);
    }
    rlimit address_space{};
    if (getrlimit(RLIMIT_AS, &address_space) == 0) {
      least = std::min(least, static_cast<double>(address_space.rlim_cur));
    }
    return least;
  }();
  return bytes;
}

void require_memory(double bytes, const std::string& what, const std::string& cure) {
  if (bytes <= memory_bytes()) return;
  throw InputError("{} would need about {:.3g} GB of memory, and there is {:.3g} GB; {}", what,
                   bytes / 1e9, memory_bytes() / 1e9, cure);
}

}  // namespace nngp::limits
