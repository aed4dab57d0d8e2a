#pragma once

#include <vector>

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// Those that model.kernel auto compares on rows of this order, simplest first.
std::vector<KernelSpec> candidate_kernels(const KernelSpec& given, int operator_order);

// The leave-one-out rms error, times exp(hyperparameters / rows) because those were fitted to all
// the rows. The likelihood would favour a kernel for its fit to the noise as much as to the
// function.
KernelScore score_kernel(const Dataset& data, const Moments& left_out, double nlml);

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
