#pragma once

#include <vector>

#include "solve/result.h"
#include "solve/settings.h"

namespace nngp {

// Those that model.kernel auto compares on rows of this order, simplest first.
std::vector<KernelSpec> candidate_kernels(const KernelSpec& given, int operator_order);

struct TrainedKernel {
  GpOptions gp;
  Vector theta;
  KernelScore score;
};

// Trains each candidate briefly on `block` and the leaders in full. The best comes first.
std::vector<TrainedKernel> compare_kernels(const Block& block, const Space& space,
                                           const Settings& settings,
                                           std::vector<TrainingRecord>& trainings);

}  // namespace nngp
