#include "base/process/blas_threads.h"

#include <cblas.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/text.h"

namespace nngp::inline base {

// OpenBLAS's pool of buffers, which stay mapped once freed. Weak, as no header promises them.
extern "C" [[gnu::weak]] void* blas_memory_alloc(int position);
extern "C" [[gnu::weak]] void blas_memory_free(void* buffer);

namespace {

// Its BUFFER_SIZE is 128 MB on x86-64 and less elsewhere. It adds a page or so.
constexpr size_t kBlasBufferBytes = size_t{129} << 20U;

constexpr const char* kNoRoomForBlas =
    "out of memory: there is no room for the buffer that OpenBLAS maps; raise ulimit -v or -d";

cpu_set_t hidden_cores;  // set before any constructor runs, so it must have none

int most_blas_threads() {
  constexpr std::string_view kKey = "MAX_THREADS=";
  for (const std::string& word : split(openblas_get_config(), ' ')) {
    if (word.starts_with(kKey))
      return static_cast<int>(parse_number(word.substr(kKey.size())).value_or(1));
  }
  return 1;  // a build without threads may have no locks either
}

bool has_room_for(size_t bytes) {
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

}  // namespace

int reserve_blas_threads(int wanted) {
  static int mapped = 0;
  const int threads = std::clamp(wanted, 1, most_blas_threads());
  // Each of our threads needs one, and under ThreadedBlas so do all but one of its own.
  const int needed = 2 * threads - 1;
  std::vector<void*> held;
  for (int buffer = 0; buffer < needed; ++buffer) {
    // Beyond the first, the buffers leave at least as much again for stacks and for the problem.
    if (buffer >= mapped && !has_room_for((buffer == 0 ? 1 : buffer + 2) * kBlasBufferBytes)) break;
    held.push_back(blas_memory_alloc != nullptr ? blas_memory_alloc(0) : nullptr);
    mapped = std::max(mapped, buffer + 1);
  }
  for (void* buffer : held) {
    if (buffer != nullptr) blas_memory_free(buffer);
  }
  if (held.empty()) throw Error("{}", kNoRoomForBlas);
  return static_cast<int>(held.size() + 1) / 2;
}

void prepare_for_blas() {
  if (!has_room_for(kBlasBufferBytes)) {
    // No library has started yet, so there are no streams or exceptions.
    dprintf(STDERR_FILENO, "error: %s\n", kNoRoomForBlas);
    _exit(1);
  }
  if (sched_getaffinity(0, sizeof hidden_cores, &hidden_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(std::max(sched_getcpu(), 0), &one);
  sched_setaffinity(0, sizeof one, &one);
}

void restore_cores() {
  if (CPU_COUNT(&hidden_cores) > 0) sched_setaffinity(0, sizeof hidden_cores, &hidden_cores);
}

ThreadedBlas::ThreadedBlas(int threads) : threaded_(threads > 1) {
  if (threaded_) openblas_set_num_threads(threads);
}

ThreadedBlas::~ThreadedBlas() {
  if (threaded_) use_serial_blas();
}

void use_serial_blas() { openblas_set_num_threads(1); }

}  // namespace nngp::inline base
