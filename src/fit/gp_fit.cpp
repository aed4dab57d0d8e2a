#include "fit/gp_fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/progress.h"
#include "fit/kernel_screening.h"
#include "gp/inducing.h"
#include "problem/placement.h"

namespace nngp {
namespace {

// Kernels are compared, and the training of an inducing-point model begins, on this many rows.
constexpr int kPilotRows = 1000;
constexpr int kPilotRowsTolerated = 1500;
// The bound is trained on the larger of these many rows. The posterior then takes all of them.
constexpr int kBoundRows = 10'000;
constexpr int kBoundRowsPerPoint = 10;
constexpr int kKernelsBounded = 4;
constexpr int kEvaluationsAfterPilot = 40;
constexpr double kFlatLikelihood = 3;  // in NLML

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
    const bool needs_pilot = settings_.chooses_kernel() || settings_.inducing > 0;
    const Block pilot = block_of(
        needs_pilot && samples_.size() > kPilotRowsTolerated ? kPilotRows : samples_.size());
    const std::vector<TrainedKernel> field = first_training(pilot);
    TrainedKernel best = settings_.inducing > 0 ? best_with_inducing(field) : field[0];
    result_.kernel = best.gp.kernel;
    Dataset data = make_dataset({block_of(samples_.size())}, space_, best.gp);
    if (settings_.inducing > 0) return fit_inducing(data, best.theta);

    result_.nlml = best.score.nlml;
    if (pilot.rows.size() < data.size()) {
      const Attempt& refined = refine(data, best.theta);
      best.theta = refined.theta;
      result_.nlml = refined.nlml;
    }
    const auto posterior = std::make_shared<Posterior>(data, best.theta);
    result_.model.fields.push_back({0, posterior});
    return posterior->leave_one_out(data);
  }

 private:
  // All the samples, or that many at random.
  [[nodiscard]] Block block_of(int count) const {
    if (count >= samples_.size())
      return {"data", {samples_.points}, samples_.values, measured_, samples_.error_std};
    std::vector<int> chosen = Random(settings_.seed, Stream::kSubset).permutation(samples_.size());
    chosen.resize(count);
    Samples part = samples_.part(chosen);
    return {"data", {std::move(part.points)}, part.values, measured_, part.error_std};
  }

  std::vector<TrainedKernel> first_training(const Block& block) {
    if (settings_.chooses_kernel()) {
      std::vector<TrainedKernel> field =
          compare_kernels(block, space_, settings_, result_.trainings);
      for (const TrainedKernel& entry : field) result_.comparison.push_back(entry.score);
      return field;
    }
    const Vector steepest = kernel_type(settings_.gp.kernel.name).has_center
                                ? steepest_place(space_.box, {block.rows.points, block.values})
                                : Vector();
    const Dataset data = make_dataset({block}, space_, settings_.gp);
    result_.trainings.push_back(
        {0, settings_.gp.kernel, train(data, settings_.training, steepest)});
    center_in_gap(data, steepest);
    const Attempt& best = result_.trainings.back().training.best();
    return {{settings_.gp, best.theta, {settings_.gp.kernel, best.rows, best.nlml}}};
  }

  // Across the gap that holds a jump the likelihood is flat, so rounding would place the centre.
  // The middle of the gap is the best guess.
  void center_in_gap(const Dataset& data, ConstSpan steepest) {
    if (steepest.size() != 1 || settings_.training.max_evaluations == 0) return;
    const Attempt& found = result_.trainings.back().training.best();
    const Vector moved = centered_at(data, found.theta, steepest);
    const double shift = max_abs(difference(moved, found.theta)) * data.scaling.scale[0];
    if (shift == 0 || shift > space_.box.width(0) / data.size()) return;
    TrainingOptions held;
    held.max_evaluations = 0;
    Training middle = retrain(data, held, {moved});
    if (middle.best().nlml < found.nlml + kFlatLikelihood)
      result_.trainings.push_back({0, settings_.gp.kernel, std::move(middle)});
  }

  const Attempt& refine(const Dataset& data, const Vector& theta) {
    TrainingOptions options = settings_.training;
    if (data.size() > kPilotRowsTolerated)
      options.max_evaluations = std::min(options.max_evaluations, kEvaluationsAfterPilot);
    result_.trainings.push_back({0, data.options.kernel, retrain(data, options, {theta})});
    return result_.trainings.back().training.best();
  }

  [[nodiscard]] int bound_rows() const {
    return std::max(kBoundRows, kBoundRowsPerPoint * settings_.inducing);
  }

  // A rough kernel that leads on the pilot may need more inducing points than there are.
  TrainedKernel best_with_inducing(std::vector<TrainedKernel> field) {
    if (field.size() == 1) return field[0];
    field.resize(std::min(count_of(field), kKernelsBounded));
    const Block block = block_of(bound_rows());
    Progress progress(fmt::format("comparing the leaders on {} rows", block.rows.size()),
                      count_of(field));
    for (TrainedKernel& entry : field) {
      Dataset data = make_dataset({block}, space_, entry.gp);
      data.inducing = choose_inducing(data, entry.theta, settings_.inducing);
      double bound = 0;
      const Posterior posterior = inducing_posterior(data, entry.theta, bound);
      entry.score = score_kernel(data, inducing_leave_one_out(data, posterior), bound);
      progress.advance();
    }
    std::ranges::stable_sort(field, {},
                             [](const TrainedKernel& entry) { return entry.score.score; });
    for (size_t i = 0; i < field.size(); ++i) result_.comparison[i] = field[i].score;
    return field[0];
  }

  Moments fit_inducing(Dataset& data, Vector theta) {
    Dataset part = data.sample(bound_rows());
    part.inducing = choose_inducing(part, theta, settings_.inducing);
    theta = refine(part, theta).theta;
    data.inducing = choose_inducing(data, theta, settings_.inducing);
    const Progress progress(fmt::format("conditioning on {} rows through {} inducing points",
                                        data.size(), data.inducing.cols()),
                            1);
    const auto posterior =
        std::make_shared<Posterior>(inducing_posterior(data, theta, result_.nlml));

    result_.model.fields.push_back({0, posterior});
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
