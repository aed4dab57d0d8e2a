#include "kernel/tape.h"

#include <cstdint>

namespace nngp::inline kernel {
namespace {

// 4 MB. What does not stay in the processor's caches is quicker to compute again.
constexpr size_t kMostTapedNumbers = 1 << 19;

// Within a plain block, because glibc before 2.38 does not reuse freed aligned ones.
template <class Number>
Number* aligned(Number* first) {
  return first + (kMaxLanes - reinterpret_cast<std::uintptr_t>(first) / sizeof(double) % kMaxLanes);
}

}  // namespace

double* Tape::claim(const JetGroup& left, const JetGroup& right, size_t count) {
  if (find(left, right) == nullptr && claimed_ + count > kMostTapedNumbers) return nullptr;
  const auto [block, added] = blocks_.try_emplace({&left, &right}, count + kMaxLanes);
  if (added) claimed_ += count;
  return aligned(block->second.data());
}

const double* Tape::find(const JetGroup& left, const JetGroup& right) const {
  const auto block = blocks_.find({&left, &right});
  return block == blocks_.end() ? nullptr : aligned(block->second.data());
}

}  // namespace nngp::inline kernel
