#include "kernel/tape.h"

namespace nngp {
namespace {

// 4 MB. What does not stay in the processor's caches is quicker to compute again.
constexpr size_t kMostTapedNumbers = 1 << 19;

}  // namespace

double* Tape::claim(const JetGroup& left, const JetGroup& right, size_t count) {
  if (find(left, right) == nullptr && claimed_ + count > kMostTapedNumbers) return nullptr;
  const auto [block, added] = blocks_.try_emplace({&left, &right}, count / kMaxLanes + 1);
  if (added) claimed_ += count;
  return block->second.front().numbers.data();
}

const double* Tape::find(const JetGroup& left, const JetGroup& right) const {
  const auto block = blocks_.find({&left, &right});
  return block == blocks_.end() ? nullptr : block->second.front().numbers.data();
}

}  // namespace nngp
