#include "fit/large.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "base/process/progress.h"
#include "base/random.h"
#include "fit/selection/trials.h"
#include "gp/approximate/inducing.h"
#include "gp/search_space.h"

namespace nngp::inline fit {
namespace {

// The bound is trained on the larger of these many rows, which fix a dozen hyperparameters well
// enough. The posterior then takes all of them.
constexpr int kBoundRows = 5000;
constexpr int kBoundRowsPerPoint = 8;
// More rows sharpen the pilot's optimum, but hardly move it.
constexpr int kEvaluationsAfterPilot = 40;
// The same for L-BFGS, which needs about one for each step.
constexpr int kStepsAfterPilot = 15;
constexpr int kRowsTrainedInFull = 1500;
// Among so many pairs, the signs of unrelated residuals have a correlation with a std of 0.025.
// One of 0.1 promises a twelfth off the error.
constexpr int kDetailPairs = 1600;
constexpr double kDetailCorrelation = 0.1;
// The pilot's leaders are never so far apart with inducing points.
constexpr double kClearLead = 0.85;

// With lengths of a few spacings, which is what the neighbours span.
arma::vec start_at_the_spacing(const Dataset& data) {
  constexpr double kSpacings = 8;
  arma::vec theta = SearchSpace(data).default_theta();
  const int inputs = data.blocks[0].dimension() - data.options.kernel.fronts;
  const double share = kSpacings * std::pow(data.size(), -1.0 / inputs);
  for (int entry = 0; entry < data.kernel_entries; ++entry) {
    const Hyperparameter& parameter = data.parameters[entry];
    if (parameter.unit == Hyperparameter::Unit::kLength && parameter.axis < inputs)
      theta[entry] = std::min(theta[entry], parameter.starts.upper + std::log(share));
  }
  return theta;
}

}  // namespace

LargeFit::LargeFit(const FitRows& rows, const Treatment& treatment, Ranking& ranking)
    : rows_(rows), settings_(rows.settings), ranking_(ranking) {
  const Use neighbors = settings_.fit.neighbors;
  // Neighbours in time know nothing of the last season, so they would forecast none.
  const bool may_try = neighbors == Use::kIfBetter && settings_.inducing > 0 &&
                       !ranking.leader().kernel.has("periodic");
  const std::shared_ptr<const TrialFit> leading =
      may_try ? fit_of(treatment, ranking.leader()) : nullptr;
  const bool worth_trying = leading && leaves_fine_detail(treatment, *leading);
  const std::vector<KernelTrial> local = neighbors == Use::kAlways || worth_trying
                                             ? rank_with_neighbors(treatment)
                                             : std::vector<KernelTrial>();
  if (worth_trying) rank_with_inducing(treatment, 1, leading);
  const bool far_ahead = worth_trying && local[0].score < kClearLead * ranking.leader().score;
  if (settings_.inducing > 0 && settings_.choose_kernel && !far_ahead)
    rank_with_inducing(treatment, ranking.contenders, leading);
  by_neighbors_ =
      neighbors == Use::kAlways || (worth_trying && local[0].score < ranking.leader().score);
  ranking.trials.insert(by_neighbors_ ? ranking.trials.begin() : ranking.trials.end(),
                        local.begin(), local.end());
}

int LargeFit::bound_rows() const {
  return std::max(kBoundRows, kBoundRowsPerPoint * settings_.inducing);
}

std::shared_ptr<const LargeFit::TrialFit> LargeFit::fit_of(const Treatment& treatment,
                                                           const KernelTrial& trial) const {
  Dataset data = rows_.dataset(treatment, trial, Packing::kNone).sample(bound_rows());
  data.inducing = choose_inducing(data, trial.theta, settings_.inducing);
  double bound = 0;
  Posterior posterior = inducing_posterior(data, trial.theta, bound);
  return std::make_shared<TrialFit>(TrialFit{std::move(data), std::move(posterior), bound});
}

// A rough kernel that leads on the pilot may need more inducing points than there are.
void LargeFit::rank_with_inducing(const Treatment& treatment, int count,
                                  std::shared_ptr<const TrialFit> leading) {
  Progress progress(
      fmt::format("comparing the leaders on {} rows", std::min(bound_rows(), rows_.samples.size())),
      count);
  const auto judge = [&](KernelTrial trial) {
    // The leader has the first turn.
    const std::shared_ptr<const TrialFit> fit =
        leading ? std::exchange(leading, nullptr) : fit_of(treatment, trial);
    trial.rows = fit->data.size();
    trial.nlml = fit->bound;
    trial.score = kernel_score(fit->data, inducing_leave_one_out(fit->data, fit->posterior).mean,
                               fit->data.user_values());
    progress.advance();
    return trial;
  };
  std::vector<KernelTrial>& trials = ranking_.trials;
  std::ranges::move(
      rank_kernels({trials.begin(), trials.begin() + count}, count, Judging::kInTurn, judge),
      trials.begin());
}

// Whether the inducing points' errors are alike at rows that are next to each other: to the kernel,
// or in the plain ranges of the inputs, since the pilot may have seen nothing of an input that
// matters only in fine detail.
bool LargeFit::leaves_fine_detail(const Treatment& treatment, const TrialFit& leading) const {
  const KernelTrial& trial = ranking_.leader();
  const int count = rows_.samples.size();
  const arma::uvec chosen = Random(settings_.seed, Stream::kSubset, 1)
                                .permutation(count)
                                .head(std::min(kDetailPairs, count));
  // Signs, so that no outlier decides.
  const auto signs = [&](const arma::uvec& which) -> arma::vec {
    const Samples some = rows_.samples.part(which);
    const FitRows those{some, rows_.problem, rows_.space, settings_};
    return arma::sign(those.latent_values(treatment) -
                      leading.posterior.mean({those.seen_points(treatment)}));
  };
  const auto alike_in = [&](const arma::vec& rates) {
    arma::mat places = leading.data.scaling.to_model(rows_.seen_points(treatment));
    places.each_col() %= rates;
    const NearestPoints tree(std::move(places));
    arma::uvec partners = chosen;
    for (uword& row : partners) row = tree.around(tree.points().col(row), 1, row)[0];
    // Even a good fit is above most rows, if the noise is skewed.
    const arma::vec own = signs(chosen);
    return mean_of((own - mean_of(own)) % signs(partners)) > kDetailCorrelation;
  };
  const int dimension = rows_.space.dimension() + trial.kernel.fronts;
  return count > 1 && (alike_in(axis_rates(trial.kernel, trial.theta, dimension)) ||
                       (dimension > 1 && alike_in(arma::ones(dimension))));
}

KernelTrial LargeFit::trained_on_neighbors(const Dataset& data, KernelTrial trial) const {
  const int count = settings_.fit.neighbor_count;
  TrainingOptions options = settings_.training;
  options.max_evaluations = std::min(options.max_evaluations, kEvaluationsAfterPilot);
  if (trial.theta.empty()) trial.theta = start_at_the_spacing(data);
  trial.trainings.push_back(
      retrain(with_neighborhoods(data, trial.theta, count), options, {trial.theta}));
  trial.theta = trial.trainings.back().best().theta;
  return trial;
}

std::vector<KernelTrial> LargeFit::rank_with_neighbors(const Treatment& treatment) const {
  std::vector<KernelTrial> trials{{.kernel = ranking_.leader().kernel,
                                   .theta = ranking_.leader().theta,
                                   .starts = ranking_.leader().starts}};
  for (const char* name : {"linear + matern12", "linear + matern32", "linear + se"}) {
    if (settings_.choose_kernel)
      trials.push_back({rows_.kernel(treatment).named(name, rows_.space.axes)});
  }
  const int count = count_of(trials);
  Progress progress("training on nearest neighbours", count + 1);
  const auto judge = [&](KernelTrial trial) {
    const Dataset data = rows_.dataset(treatment, trial, Packing::kNone);
    trial = trained_on_neighbors(data, std::move(trial));
    // The rows that the inducing points were judged on.
    const arma::uvec judged = data.sample_rows(bound_rows());
    const NeighborPosterior posterior(unsolved_state(data, trial.theta),
                                      2 * settings_.fit.neighbor_count);
    trial.rows = count_of(judged);
    trial.score =
        kernel_score(data, posterior.leave_one_out(judged).mean, data.user_values()(judged));
    progress.advance();
    return trial;
  };
  // The leader's neighbours are found again in the metric that its first training gives.
  return rank_kernels(rank_kernels(std::move(trials), count, Judging::kInTurn, judge), 1,
                      Judging::kInTurn, judge);
}

void LargeFit::refine(const Dataset& data, KernelTrial& trial) const {
  TrainingOptions options = settings_.training;
  if (data.size() > kRowsTrainedInFull) {
    // A kernel that won a comparison is near its optimum already.
    if (settings_.choose_kernel) options.method = Method::kLbfgs;
    options.max_evaluations =
        std::min(options.max_evaluations,
                 settings_.choose_kernel ? kStepsAfterPilot : kEvaluationsAfterPilot);
  }
  trial.trainings.push_back(retrain(data, options, {trial.theta}));
  trial.theta = trial.trainings.back().best().theta;
  trial.nlml = trial.trainings.back().best().nlml;
}

Conditioned LargeFit::condition(const Treatment& treatment) {
  KernelTrial& leader = ranking_.trials[0];
  leader.posterior = {};
  Dataset data = rows_.dataset(
      treatment, leader, by_neighbors_ || settings_.inducing > 0 ? Packing::kNone : Packing::kAll);
  if (by_neighbors_) {
    if (!treatment.outliers.empty() || !treatment.noise_factors.empty())
      leader = trained_on_neighbors(data, std::move(leader));
    return condition_on_neighbors(data, leader.theta, 2 * settings_.fit.neighbor_count);
  }
  if (settings_.inducing == 0) {
    refine(data, leader);
    if (rows_.is_table()) leader = with_short_lengths(rows_, treatment, std::move(leader));
    return condition_exactly(rows_, treatment, ranking_, settings_.seed);
  }
  Dataset part = data.sample(bound_rows());
  part.inducing = choose_inducing(part, leader.theta, settings_.inducing);
  refine(part, leader);
  return condition_through_inducing(std::move(data), leader.theta, settings_.inducing);
}

}  // namespace nngp::inline fit
