#pragma once

#include <functional>

namespace nngp::inline base {

// Runs `work` on this thread, and on up to `helpers` others that are free in time. They are started
// once and kept, since a march has thousands of loops that last less than a millisecond. `work`
// must not throw.
void run_with_helpers(int helpers, const std::function<void()>& work);

}  // namespace nngp::inline base
