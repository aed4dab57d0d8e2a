#pragma once

#include <functional>

namespace nngp::inline base {

// Fewer, if BLAS cannot serve so many. Throws Error if it cannot serve one.
void set_thread_count(int count);

// Threads the caller may start: 1 inside a parallel loop, so loops never nest.
int thread_count();

// Runs body(0) ... body(count - 1). If any throw, the lowest index's exception is rethrown.
void parallel_for(int count, const std::function<void(int)>& body);

// Runs body(begin, size) over [0, count) in pieces that do not depend on the thread count.
void parallel_chunks(int count, int chunk, const std::function<void(int, int)>& body);

// The same for quick loops, in which each index takes about this many arithmetic operations.
// Threads take part only where that pays.
void parallel_blocks(int count, int block, double operations,
                     const std::function<void(int, int)>& body);

}  // namespace nngp::inline base
