#include "fit/selection/fronts.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/progress.h"
#include "base/process/time_limit.h"
#include "base/random.h"
#include "fit/selection/trials.h"
#include "gp/fronts/candidates.h"
#include "gp/fronts/heights.h"
#include "gp/fronts/training.h"
#include "gp/search_space.h"

namespace nngp::inline fit {
namespace {

// A likelihood with its gradient then takes about a hundredth of a second, and a search needs some
// hundreds. Half as many again are not worth a sample.
constexpr int kFrontRows = 400;
constexpr int kFrontRowsTolerated = 600;
// Each round takes the rows nearest to the fronts of the round before, which are ever more exact.
// Before round r, a front has at most the share kNarrowing^r of the rows on its wrong side.
constexpr int kNarrowingRounds = 3;
constexpr double kNarrowing = 0.05;
// Between fewer values of an input, a front could not be told from a slope.
constexpr uword kLeastValuesAcross = 8;
// Enough to tell whether a change pays, and then enough to converge.
constexpr int kJudgingEvaluations = 40;
constexpr int kEvaluationsPerWeight = 8;
// Retraining without a front seldom wins back more than this share of what dropping it costs.
constexpr double kMostRegained = 0.75;
// A front may hide behind one that fails, so the search ends only after this many failures in a
// row.
constexpr int kPatience = 2;

bool is_stationary(const KernelTrial& trial) {
  return !trial.kernel.expression && !has_center(trial.kernel) && trial.kernel.name != "linear" &&
         trial.kernel.name != "periodic";
}

arma::uvec shuffled_rows(const FitRows& rows, const Treatment& treatment) {
  const arma::uvec kept = rows.kept(treatment);
  return kept(Random(rows.settings.seed, Stream::kSubset, 4).permutation(count_of(kept)));
}

Treatment keeping(const FitRows& rows, Treatment treatment, const arma::uvec& chosen) {
  treatment.outliers = all_but(rows.samples.size(), chosen);
  return treatment;
}

FrontRules rules_for(const FitRows& rows, const Treatment& treatment) {
  FrontRules rules{rows.space.box,
                   {},
                   rows.seen_points(treatment).eval()(first_indices(rows.space.dimension()),
                                                      rows.kept(treatment))};
  for (int axis = 0; axis < rows.space.dimension(); ++axis) {
    if (!is_category(rows.problem.kinds, axis) && !has_axis(treatment.log_inputs, axis) &&
        arma::mat(arma::unique(rules.points.row(axis))).n_elem >= kLeastValuesAcross)
      rules.axes.push_back(axis);
  }
  return rules;
}

int evaluations_to_converge(const Fronts& fronts) {
  int evaluations = 2 * kJudgingEvaluations;
  for (const Front& front : fronts) evaluations += kEvaluationsPerWeight * count_of(front.weights);
  return evaluations;
}

FrontFit trained_together(const FitRows& rows, FrontFit fit, int evaluations) {
  TrainedFronts trained = train_fronts(
      rows.dataset(fit.treatment, fit.trial), rows.samples.points.cols(rows.kept(fit.treatment)),
      {fit.treatment.fronts, fit.trial.theta},
      std::min(evaluations, rows.settings.training.max_evaluations));
  fit.treatment.fronts = std::move(trained.fronts);
  fit.trial.theta = std::move(trained.theta);
  fit.trial.nlml = trained.nlml;
  return fit;
}

// Forward selection with backward elimination, by the likelihood less the fronts' prices.
class FrontSearch {
 public:
  FrontSearch(const FitRows& rows, const Treatment& treatment)
      : rows_(rows), rules_(rules_for(rows, treatment)), wanted_(rows.settings.fit.front_count) {}

  [[nodiscard]] bool has_room() const { return !rules_.axes.empty(); }
  [[nodiscard]] double cost(const FrontFit& fit) const {
    return fit.trial.nlml +
           cost_of_fronts(fit.treatment.fronts, static_cast<int>(rules_.points.n_cols));
  }

  [[nodiscard]] FrontFit run(FrontFit start) const {
    FrontFit best = pruned(judged(std::move(start)));
    FrontFit now = best;
    for (int failures = 0; failures < kPatience && count(now) < most() && !out_of_time();) {
      const Fronts more = candidates(now);
      if (more.empty()) break;
      FrontFit next = judged(with_more(now, more));
      // Fronts that have not earned half their price will not pave the way for others.
      if (wanted_ == 0 && cost(next) - cost(now) > now.trial.nlml - next.trial.nlml) break;
      next = pruned(converged(with_best_kernel(freed(std::move(next), count(now)))), count(now),
                    count_of(more));
      // Less than one unit is what further training alone may give.
      failures = wanted_ > 0 || cost(next) < cost(best) - 1 ? 0 : failures + 1;
      if (failures == 0) best = next;
      if (count(next) <= count(now) && failures > 0) break;
      now = std::move(next);
      if (wanted_ > 0 && count(now) < count(best)) break;
    }
    // A front's shape was chosen before the later ones were known.
    for (int index = count(best) - 2; index >= 0; --index) best = freed(std::move(best), index);
    best = pruned(std::move(best));
    for (int index = 0; index < count(best); ++index) best = simplified(std::move(best), index);
    return best;
  }

 private:
  [[nodiscard]] static int count(const FrontFit& fit) { return count_of(fit.treatment.fronts); }
  [[nodiscard]] int most() const { return wanted_ > 0 ? wanted_ : limits::kFronts; }
  [[nodiscard]] FrontFit judged(FrontFit fit) const {
    return trained_together(rows_, std::move(fit), kJudgingEvaluations);
  }
  [[nodiscard]] FrontFit converged(FrontFit fit) const {
    const int evaluations = evaluations_to_converge(fit.treatment.fronts);
    return trained_together(rows_, std::move(fit), evaluations);
  }

  [[nodiscard]] Fronts candidates(const FrontFit& fit) const {
    const Dataset data = rows_.dataset(fit.treatment, fit.trial);
    const Posterior posterior(data, fit.trial.theta);
    return candidate_fronts({data, posterior, rules_.points},
                            sloped_fit(posterior, rules_, fit.treatment.fronts), rules_,
                            fit.treatment.fronts, most() - count(fit));
  }

  // The new inputs' hyperparameters get their usual first guesses.
  [[nodiscard]] FrontFit with_more(FrontFit fit, const Fronts& more) const {
    const int inputs = rows_.space.dimension() + count(fit);
    fit.treatment.fronts.insert(fit.treatment.fronts.end(), more.begin(), more.end());
    fit.trial.kernel.fronts = count(fit);
    const Dataset data = rows_.dataset(fit.treatment, fit.trial);
    arma::vec theta = SearchSpace(data).default_theta();
    for (uword entry = 0, old = 0; entry < theta.n_elem; ++entry) {
      if (data.parameters[entry].axis < inputs) theta[entry] = fit.trial.theta[old++];
    }
    fit.trial.theta = std::move(theta);
    return fit;
  }

  [[nodiscard]] FrontFit without(FrontFit fit, int index) const {
    const std::vector<Hyperparameter> parameters = rows_.hyperparameters_of(fit.trial.kernel);
    for (int entry = count_of(parameters) - 1; entry >= 0; --entry) {
      if (parameters[entry].axis == rows_.space.dimension() + index)
        fit.trial.theta.shed_row(entry);
    }
    fit.treatment.fronts.erase(fit.treatment.fronts.begin() + index);
    fit.trial.kernel.fronts = count(fit);
    return fit;
  }

  // What is left once the fronts are taken out is often smoother than it seemed.
  [[nodiscard]] FrontFit with_best_kernel(FrontFit fit) const {
    for (const auto& [rough, smoother] : {std::pair{"matern32", "matern52"}, {"matern52", "se"}}) {
      if (fit.trial.kernel.name != rough) continue;
      FrontFit other = fit;
      other.trial.kernel.name = smoother;
      other = judged(std::move(other));
      if (cost(other) < cost(fit)) fit = std::move(other);
    }
    return fit;
  }

  [[nodiscard]] FrontFit reshaped(FrontFit fit, int index, std::vector<int> axes,
                                  int degree) const {
    Front& front = fit.treatment.fronts[index];
    front = rules_.reshaped(front, std::move(axes), degree);
    return converged(std::move(fit));
  }

  // Lowers a front's degree, and then drops its least inputs, while that pays.
  [[nodiscard]] FrontFit simplified(FrontFit fit, int index) const {
    while (fit.treatment.fronts[index].axes.size() > 1 && !out_of_time()) {
      const Front& front = fit.treatment.fronts[index];
      FrontFit other = front.degree > 1
                           ? reshaped(fit, index, front.axes, degree_below(front.degree))
                           : reshaped(fit, index, without_least_input(front), 1);
      if (!(cost(other) < cost(fit))) break;
      fit = std::move(other);
    }
    return fit;
  }

  // Gives a front all the inputs, or a higher degree, while one of the next two shapes pays.
  [[nodiscard]] FrontFit freed(FrontFit fit, int index) const {
    const Front first = fit.treatment.fronts[index];
    std::vector<std::pair<std::vector<int>, int>> shapes;
    const std::vector<int> axes = first.axes.size() == 1 ? rules_.axes : first.axes;
    if (axes != first.axes) shapes.emplace_back(axes, 1);
    for (const int degree : rules_.degrees_above(first.degree, count_of(axes)))
      shapes.emplace_back(axes, degree);
    int failures = 0;
    for (const auto& [inputs, degree] : shapes) {
      if (failures == kPatience || out_of_time()) break;
      FrontFit other = reshaped(fit, index, inputs, degree);
      failures = cost(other) < cost(fit) ? 0 : failures + 1;
      if (failures == 0) fit = std::move(other);
    }
    return fit;
  }

  // Without the fronts that the rules no longer allow, and those that do not pay. A single new
  // front, from `first_new` on, stays even so, since the next may make it pay.
  [[nodiscard]] FrontFit pruned(FrontFit fit, int first_new = 0, int new_count = 0) const {
    for (int index = count(fit) - 1; index >= 0 && wanted_ == 0; --index) {
      FrontFit fewer = without(fit, index);
      const Front& front = fit.treatment.fronts[index];
      const bool allowed =
          rules_.allows(front, fewer.treatment.fronts) &&
          separates_sides(Posterior(rows_.dataset(fit.treatment, fit.trial), fit.trial.theta),
                          fit.treatment.fronts, index, rules_.points);
      if (allowed && new_count == 1 && index == first_new) continue;
      fewer = trained_together(rows_, std::move(fewer), 0);
      if (allowed &&
          (1 - kMostRegained) * (fewer.trial.nlml - fit.trial.nlml) > rules_.price(front))
        continue;
      if (cost(fewer) > cost(fit)) fewer = judged(std::move(fewer));
      if (!allowed || cost(fewer) < cost(fit)) fit = std::move(fewer);
    }
    return fit;
  }

  const FitRows& rows_;
  FrontRules rules_;
  int wanted_;  // 0 leaves it to the evidence
};

// A kernel with a centre has bent itself to one front already, and a season may stand for a
// staircase. So the search begins from the best plain stationary kernel, and from a series' too.
std::vector<KernelTrial> starting_kernels(const FitRows& rows, const Treatment& treatment,
                                          const Ranking& ranking) {
  std::vector<KernelTrial> starts;
  const KernelTrial* best = nullptr;
  for (const KernelTrial& trial : ranking.trials) {
    if (is_stationary(trial) && (best == nullptr || trial.nlml < best->nlml)) best = &trial;
  }
  if (best != nullptr) {
    starts.push_back({.kernel = best->kernel, .theta = best->theta});
  } else {
    KernelTrial plain{rows.kernel(treatment).named("matern52", rows.space.axes)};
    plain.theta = SearchSpace(rows.dataset(treatment, plain)).default_theta();
    starts.push_back(std::move(plain));
  }
  if (const KernelTrial& leader = ranking.leader();
      leader.kernel.has("periodic") && leader.kernel.expression)
    starts.push_back({.kernel = leader.kernel,
                      .theta = leader.theta,
                      .starts = leader.starts,
                      .pinned = leader.pinned});
  return starts;
}

// A row that is far on the wrong side of a jump no longer pulls on it. So each front is made wide
// enough to hold this share of the rows, and a few for each of its weights.
void soften(Fronts& fronts, const arma::mat& points, double share) {
  for (Front& front : fronts) {
    const arma::vec distances = arma::sort(arma::abs(front.levels(points)));
    const uword held =
        std::max(static_cast<uword>(share * count_of(distances)), 2 * front.weights.n_elem);
    front.weights *= std::min(kFrontEdge / distances[held], 1.0);
  }
}

bool have_same_shapes(const Fronts& a, const Fronts& b) {
  return std::ranges::equal(a, b, [](const Front& one, const Front& other) {
    return one.axes == other.axes && one.degree == other.degree;
  });
}

}  // namespace

std::optional<FrontFit> search_fronts(const FitRows& rows, const Treatment& treatment,
                                      const Ranking& ranking) {
  const arma::uvec shuffled = shuffled_rows(rows, treatment);
  const Treatment sample = count_of(shuffled) <= kFrontRowsTolerated
                               ? treatment
                               : keeping(rows, treatment, shuffled.head(kFrontRows));
  const FrontSearch search(rows, sample);
  if (!search.has_room()) return std::nullopt;
  const Progress progress("looking for fronts", 1);
  std::optional<FrontFit> best;
  for (KernelTrial& start : starting_kernels(rows, sample, ranking)) {
    FrontFit found = search.run({sample, std::move(start)});
    if (!best || search.cost(found) < search.cost(*best)) best = std::move(found);
  }
  if (have_same_shapes(best->treatment.fronts, treatment.fronts)) return std::nullopt;
  best->treatment.outliers = treatment.outliers;
  return best;
}

Treatment around_fronts(const FitRows& rows, const Treatment& treatment) {
  const arma::uvec shuffled = shuffled_rows(rows, treatment);
  if (count_of(shuffled) <= kFrontRowsTolerated) return treatment;
  arma::uvec chosen =
      shuffled.head(treatment.fronts.empty() ? kFrontRowsTolerated : kFrontRowsTolerated / 2);
  const arma::mat points = rows.samples.points.cols(shuffled);
  for (const Front& front : treatment.fronts) {
    // At distances that grow geometrically in rank, so that they show a front of any width, and
    // wherever it may really lie.
    const arma::uvec nearest = arma::stable_sort_index(arma::abs(front.levels(points)));
    const uword share = kFrontRowsTolerated / 2 / treatment.fronts.size();
    const arma::vec ranks =
        arma::regspace(0, static_cast<double>(share - 1)) - 1 +
        arma::logspace(0, std::log10(static_cast<double>(nearest.n_elem - share)), share);
    chosen = arma::join_cols(chosen, shuffled(nearest(arma::conv_to<arma::uvec>::from(ranks))));
  }
  return keeping(rows, treatment, arma::unique(chosen));
}

FrontFit refined_fronts(const FitRows& rows, FrontFit fit) {
  const arma::uvec outliers = fit.treatment.outliers;
  const bool whole = rows.samples.size() - count_of(outliers) <= kFrontRowsTolerated;
  for (int round = 0; round < (whole ? 1 : kNarrowingRounds) && !fit.treatment.fronts.empty();
       ++round) {
    if (!whole) soften(fit.treatment.fronts, rows.samples.points, std::pow(kNarrowing, round + 1));
    fit.treatment = around_fronts(rows, fit.treatment);
    const int evaluations = evaluations_to_converge(fit.treatment.fronts);
    fit = trained_together(rows, std::move(fit), evaluations);
    fit.treatment.outliers = outliers;
  }
  return fit;
}

}  // namespace nngp::inline fit
