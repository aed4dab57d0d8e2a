#include "gp/kernel_choice.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.h"
#include "base/process/parallel.h"

namespace nngp::inline gp {

std::vector<KernelTrial> candidate_kernels(const KernelSpec& given, int operator_order) {
  const std::vector<KernelSpec> kernels{{"se"},           {"matern52"},    {"matern32"},
                                        {"nngp-erf", 1},  {"nngp-erf", 2}, {"nngp-erf", 3},
                                        {"nngp-relu", 1}, {"nngp-relu", 2}};
  std::vector<KernelTrial> trials;
  for (const KernelSpec& kernel : kernels) {
    if (kernel_type(kernel.name).operator_order >= operator_order)
      trials.push_back(
          {{kernel.name, kernel.depth, given.learned_center, {}, given.levels, given.fronts}});
  }
  return trials;
}

std::vector<KernelTrial> rank_kernels(std::vector<KernelTrial> trials, int count, Judging judging,
                                      const std::function<KernelTrial(KernelTrial)>& judge) {
  count = std::min(count, count_of(trials));
  Names failures(count);
  const auto judge_one = [&](int index) {
    try {
      trials[index] = judge(trials[index]);
    } catch (const NumericalError& error) {
      failures[index] = error.what();
    }
  };
  if (judging == Judging::kSideBySide) {
    // The slowest first, so that no core is left alone with one at the end.
    std::vector<int> order(count);
    std::iota(order.rbegin(), order.rend(), 0);
    std::stable_partition(order.begin(), order.end(),
                          [&](int index) { return has_depth(trials[index].kernel); });
    parallel_for(count, [&](int turn) { judge_one(order[turn]); });
  } else {
    for (int index = 0; index < count; ++index) judge_one(index);
  }
  std::erase_if(trials, [](const KernelTrial& trial) { return std::isnan(trial.score); });
  if (trials.empty()) throw NumericalError("no kernel could be trained: {}", failures[0]);
  std::ranges::stable_sort(trials, {}, &KernelTrial::score);
  return trials;
}

}  // namespace nngp::inline gp
