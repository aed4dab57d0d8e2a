#include "base/process/resources.h"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <thread>

#include "base/text.h"

namespace nngp::inline base {
namespace {

namespace fs = std::filesystem;

// Infinite for a missing file, and for "max" or -1, which stand for no limit.
double limit_in(const fs::path& file, int word = 0) {
  std::ifstream stream(file);
  std::string text;
  for (int k = 0; k <= word; ++k) stream >> text;
  const double number = stream ? parse_number(text).value_or(0) : 0;
  return number > 0 ? number : kInfinity;
}

// A group has only the files of its own version and controller. fmin passes over ∞ / ∞.
void tighten(GroupLimits& limits, const fs::path& group) {
  limits.bytes = std::min(
      {limits.bytes, limit_in(group / "memory.max"), limit_in(group / "memory.limit_in_bytes")});
  limits.cores =
      std::fmin(limits.cores, limit_in(group / "cpu.max") / limit_in(group / "cpu.max", 1));
  limits.cores = std::fmin(
      limits.cores, limit_in(group / "cpu.cfs_quota_us") / limit_in(group / "cpu.cfs_period_us"));
}

// `column` of /proc/self/statm has the pages that count against this limit.
double room_under(decltype(RLIMIT_AS) resource, int column) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kInfinity;
  const double pages = limit_in("/proc/self/statm", column);
  return static_cast<double>(limit.rlim_cur) - (std::isfinite(pages) ? pages * getpagesize() : 0);
}

}  // namespace

GroupLimits control_group_limits(const fs::path& root) {
  GroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:PATH, with no controllers for version 2.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    // A container may have its own group mounted as the top, so the top counts whatever the path.
    fs::path group = root / "sys/fs/cgroup" / controllers;
    tighten(limits, group);
    for (const fs::path& name : fs::path(path).relative_path()) tighten(limits, group /= name);
  }
  return limits;
}

int available_cores() {
  cpu_set_t allowed;
  const double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : std::thread::hardware_concurrency();
  return std::max(1, static_cast<int>(std::min(cores, std::ceil(control_group_limits().cores))));
}

double available_memory() {
  static const double bytes = std::min(
      {static_cast<double>(sysconf(_SC_PHYS_PAGES)) * getpagesize(), control_group_limits().bytes,
       room_under(RLIMIT_AS, 0), room_under(RLIMIT_DATA, 5)});
  return bytes;
}

void return_large_blocks() {
#ifdef M_MMAP_THRESHOLD
  // A matrix of 700 rows, whose factorisation takes far longer than mapping its pages anew.
  constexpr int kLargeBytes = 4 << 20;
  mallopt(M_MMAP_THRESHOLD, kLargeBytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kLargeBytes);  // glibc's own ratio
#endif
}

KeptMemory::KeptMemory() {
#ifdef M_MMAP_THRESHOLD
  constexpr int kKeptBytes = 32 << 20;  // the most that glibc allows
  mallopt(M_MMAP_THRESHOLD, kKeptBytes);
  mallopt(M_TRIM_THRESHOLD, 8 * kKeptBytes);
#endif
}

KeptMemory::~KeptMemory() { return_large_blocks(); }

}  // namespace nngp::inline base
