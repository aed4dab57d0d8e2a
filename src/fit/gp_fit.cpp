#include "fit/gp_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "base/progress.h"
#include "base/random.h"
#include "geometry/adaptive.h"
#include "gp/inducing.h"

namespace nngp {
namespace {

// Kernels are compared, and the training of an inducing-point model begins, on this many rows: a
// likelihood then takes a few hundredths of a second. Half as many again are not worth a subset.
constexpr int kPilotRows = 1000;
constexpr int kPilotRowsTolerated = 1500;
// The bound is trained on the larger of these many rows, which fix a dozen hyperparameters well
// enough. The posterior then takes all of them.
constexpr int kBoundRows = 10'000;
constexpr int kBoundRowsPerPoint = 10;
// The better half of the kernels is trained to the end, which from a screened start is not far.
constexpr int kLeadingKernels = 4;
constexpr int kFinishingEvaluations = 100;
// More rows sharpen the pilot's optimum, but hardly move it.
constexpr int kEvaluationsAfterPilot = 40;

// The leave-one-out rms error, times exp(hyperparameters / rows) because those were fitted to all
// the rows. The likelihood would favour a kernel for its fit to the noise as much as to the
// function.
double kernel_score(const Dataset& data, const Moments& left_out) {
  const arma::vec errors =
      left_out.mean - (data.scaling.value_offset + data.scaling.value_scale * data.values);
  return root_mean_square(errors) *
         std::exp(static_cast<double>(data.parameters.size()) / data.size());
}

class GpFit {
 public:
  GpFit(const Samples& samples, bool measured, const Space& space, const Settings& settings,
        Result& result)
      : samples_(samples),
        measured_(measured),
        space_(space),
        settings_(settings),
        result_(result) {}

  Moments run() {
    const bool needs_pilot = settings_.choose_kernel || settings_.inducing > 0;
    const Block pilot = block_of(
        needs_pilot && samples_.size() > kPilotRowsTolerated ? kPilotRows : samples_.size());
    const KernelTrial first = settings_.choose_kernel ? best_kernel(pilot) : named_kernel(pilot);
    result_.kernel = first.kernel;
    Dataset data = dataset(block_of(samples_.size()), first.kernel);
    if (settings_.inducing > 0) return fit_inducing(data, first.theta);

    const arma::vec theta =
        pilot.rows.size() < data.size() ? refined(data, first.theta) : first.theta;
    const auto posterior = std::make_shared<Posterior>(data, theta);
    result_.nlml = posterior->nlml(data);
    result_.model.slices.push_back({0, posterior});
    return posterior->leave_one_out(data);
  }

 private:
  // All the samples, or that many at random.
  [[nodiscard]] Block block_of(int count) const {
    Samples part =
        count >= samples_.size()
            ? samples_
            : samples_.part(
                  Random(settings_.seed, Stream::kSubset).permutation(samples_.size()).head(count));
    return {Role::kData,
            {std::move(part.points)},
            std::move(part.values),
            measured_,
            std::move(part.error_std)};
  }

  [[nodiscard]] Dataset dataset(Block block, const KernelSpec& kernel) const {
    GpOptions options = settings_.gp;
    options.kernel = kernel;
    Observations blocks;
    blocks.push_back(std::move(block));
    return make_dataset(blocks, space_, options);
  }

  KernelTrial named_kernel(const Block& block) {
    const KernelSpec& kernel = settings_.gp.kernel;
    const arma::vec steepest = kernel_type(kernel.name).has_center
                                   ? steepest_place(space_.box, block.rows.points, block.values)
                                   : arma::vec();
    result_.trainings.push_back({0, train(dataset(block, kernel), settings_.training, steepest)});
    return {.kernel = kernel, .theta = result_.trainings.back().training.best().theta};
  }

  // Trains each candidate briefly, and the leaders in full.
  KernelTrial best_kernel(const Block& block) {
    std::vector<KernelTrial> trials = candidate_kernels(settings_.gp.kernel, 0);
    const int all = count_of(trials);
    const arma::vec steepest = steepest_place(space_.box, block.rows.points, block.values);
    TrainingOptions options = settings_.training;
    options.screening = options.prune;
    {
      Progress progress(fmt::format("comparing {} kernels on {} rows", all, block.rows.size()),
                        all + kLeadingKernels);
      const auto judge = [&](KernelTrial trial) {
        const Dataset data = dataset(block, trial.kernel);
        trial.trainings.push_back(trial.theta.empty() ? train(data, options, steepest)
                                                      : retrain(data, options, {trial.theta}));
        trial.theta = trial.trainings.back().best().theta;
        trial.rows = data.size();
        trial.nlml = trial.trainings.back().best().nlml;
        trial.score = kernel_score(data, Posterior(data, trial.theta).leave_one_out(data));
        progress.advance();
        return trial;
      };
      trials = rank_kernels(std::move(trials), all, Judging::kSideBySide, judge);
      if (std::exchange(options.screening, false)) {
        options.max_evaluations = std::min(options.max_evaluations, kFinishingEvaluations);
        trials = rank_kernels(std::move(trials), kLeadingKernels, Judging::kSideBySide, judge);
      }
    }
    if (settings_.inducing > 0) rank_leaders_with_inducing(trials);
    result_.adopt(std::move(trials));
    return result_.comparison[0];
  }

  // A rough kernel that leads on the pilot may need more inducing points than there are.
  void rank_leaders_with_inducing(std::vector<KernelTrial>& trials) const {
    const int count = std::min(count_of(trials), kLeadingKernels);
    const Block block = block_of(bound_rows());
    Progress progress(fmt::format("comparing the leaders on {} rows", block.rows.size()), count);
    const auto judge = [&](KernelTrial trial) {
      Dataset data = dataset(block, trial.kernel);
      data.inducing = choose_inducing(data, trial.theta, settings_.inducing);
      trial.rows = data.size();
      trial.score = kernel_score(
          data, inducing_leave_one_out(data, inducing_posterior(data, trial.theta, trial.nlml)));
      progress.advance();
      return trial;
    };
    std::ranges::move(
        rank_kernels({trials.begin(), trials.begin() + count}, count, Judging::kInTurn, judge),
        trials.begin());
  }

  arma::vec refined(const Dataset& data, const arma::vec& theta) {
    TrainingOptions options = settings_.training;
    if (data.size() > kPilotRowsTolerated)
      options.max_evaluations = std::min(options.max_evaluations, kEvaluationsAfterPilot);
    result_.trainings.push_back({0, retrain(data, options, {theta})});
    return result_.trainings.back().training.best().theta;
  }

  [[nodiscard]] int bound_rows() const {
    return std::max(kBoundRows, kBoundRowsPerPoint * settings_.inducing);
  }

  Moments fit_inducing(Dataset& data, arma::vec theta) {
    Dataset part = data.sample(bound_rows());
    part.inducing = choose_inducing(part, theta, settings_.inducing);
    theta = refined(part, theta);
    data.inducing = choose_inducing(data, theta, settings_.inducing);
    const Progress progress(fmt::format("conditioning on {} rows through {} inducing points",
                                        data.size(), data.inducing.n_cols),
                            1);
    const auto posterior =
        std::make_shared<Posterior>(inducing_posterior(data, theta, result_.nlml));
    result_.model.slices.push_back({0, posterior});
    return inducing_leave_one_out(data, *posterior);
  }

  const Samples& samples_;
  bool measured_;
  const Space& space_;
  const Settings& settings_;
  Result& result_;
};

}  // namespace

Moments fit_gp(const Samples& samples, bool measured, const Space& space, const Settings& settings,
               Result& result) {
  return GpFit(samples, measured, space, settings, result).run();
}

}  // namespace nngp
