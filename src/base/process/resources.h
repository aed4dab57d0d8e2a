#pragma once

#include <filesystem>

#include "base/numbers.h"

namespace nngp::inline base {

// What this process may use of the machine.

struct GroupLimits {
  double bytes = kInfinity;
  double cores = kInfinity;
};

// The tightest limits of the process's control groups, v1 or v2, and of all their parents: Slurm
// and systemd set them on a group in between. /proc and /sys are looked for below `root`.
GroupLimits control_group_limits(const std::filesystem::path& root = "/");

// The fewer of the cores that it may run on and its CPU quota.
int available_cores();

// The least of physical memory, the groups' limit, and the address space left at the first call.
double available_memory();

// Has each large matrix go back to the system when it is freed. Otherwise glibc comes to keep them
// in its heap, where their holes add up to a quarter to the peak.
void return_large_blocks();

// While one is alive, freed blocks are kept instead. A march frees and takes the same few megabytes
// many times in each step, and mapping them anew would cost as much as its arithmetic.
class KeptMemory {
 public:
  KeptMemory();
  ~KeptMemory();
  KeptMemory(const KeptMemory&) = delete;
  KeptMemory& operator=(const KeptMemory&) = delete;
};

}  // namespace nngp::inline base
