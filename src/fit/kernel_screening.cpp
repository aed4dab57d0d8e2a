#include "fit/kernel_screening.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "problem/placement.h"

namespace nngp {
namespace {

constexpr int kFinishedKernels = 4;
constexpr int kFinishingEvaluations = 100;

}  // namespace

KernelScore score_kernel(const Dataset& data, const Moments& left_out, double nlml) {
  Vector errors = left_out.mean;
  for (int row = 0; row < data.size(); ++row)
    errors[row] -= data.scaling.value_offset + data.scaling.value_scale * data.values[row];
  const double optimism = std::exp(static_cast<double>(data.parameters.size()) / data.size());
  return {data.options.kernel, data.size(), nlml, root_mean_square(errors) * optimism};
}

std::vector<KernelSpec> candidate_kernels(const KernelSpec& given, int operator_order) {
  std::vector<KernelSpec> kernels{{"se"},           {"matern52"},    {"matern32"},
                                  {"nngp-erf", 1},  {"nngp-erf", 2}, {"nngp-erf", 3},
                                  {"nngp-relu", 1}, {"nngp-relu", 2}};
  std::erase_if(kernels, [&](const KernelSpec& kernel) {
    return kernel_type(kernel.name).operator_order < operator_order;
  });
  for (KernelSpec& kernel : kernels) kernel.learned_center = given.learned_center;
  return kernels;
}

std::vector<TrainedKernel> compare_kernels(const Block& block, const Space& space,
                                           const Settings& settings,
                                           std::vector<TrainingRecord>& trainings) {
  std::vector<TrainedKernel> field;
  for (const KernelSpec& kernel : candidate_kernels(settings.gp.kernel, 0)) {
    field.push_back({settings.gp, {}, {kernel, block.rows.size(), kNan, kInfinity}});
    field.back().gp.kernel = kernel;
  }
  const Vector steepest = steepest_place(space.box, {block.rows.points, block.values});
  Progress progress(fmt::format("comparing {} kernels on {} rows", field.size(), block.rows.size()),
                    count_of(field) + kFinishedKernels);
  std::string failure;
  const auto run_round = [&](int count, const TrainingOptions& options) {
    std::vector<TrainingRecord> records(count);
    Names failures(count);
    parallel_for(count, [&](int turn) {
      const int index = count - 1 - turn;  // the slowest first
      TrainedKernel& entry = field[index];
      try {
        const Dataset data = make_dataset({block}, space, entry.gp);
        records[index] = {0, entry.gp.kernel,
                          entry.theta.empty() ? train(data, options, steepest)
                                              : retrain(data, options, {entry.theta})};
        entry.theta = records[index].training.best().theta;
        entry.score = score_kernel(data, Posterior(data, entry.theta).leave_one_out(data),
                                   records[index].training.best().nlml);
      } catch (const NumericalError& error) {
        failures[index] = error.what();
      }
      progress.advance();
    });
    failure = failures[0];
    std::ranges::move(records, std::back_inserter(trainings));
    std::erase_if(field, [](const TrainedKernel& entry) { return entry.theta.empty(); });
    std::ranges::stable_sort(field, {},
                             [](const TrainedKernel& entry) { return entry.score.score; });
  };
  TrainingOptions options = settings.training;
  options.screening = options.prune;
  run_round(count_of(field), options);
  if (field.empty()) throw NumericalError("{}", failure);
  if (!options.screening) return field;
  options.screening = false;
  options.max_evaluations = std::min(options.max_evaluations, kFinishingEvaluations);
  run_round(std::min(kFinishedKernels, count_of(field)), options);
  return field;
}

}  // namespace nngp
