#include "collocation/march/solver.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/error.h"
#include "base/process/parallel.h"
#include "collocation/band.h"
#include "collocation/march/track.h"
#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {
namespace {

// Above this share of the solution's range, an error estimate is itself in doubt.
constexpr double kDoubtfulError = 0.05;
// Too few steps cannot be made fewer, so the second march then halves the step instead.
constexpr int kLeastStepsToDouble = 4;

Track coarser_march(const Problem& problem, Settings settings, const arma::mat& points) {
  const double end = problem.end_time.value_or(0);
  TimeSettings& time = settings.time;
  time.step = end >= kLeastStepsToDouble * time.step ? 2 * time.step : std::min(time.step, end) / 2;
  // Other points, but not so few that a front is lost on them.
  settings.points.counts.interior -= settings.points.counts.interior / 6;
  Progress silent("", 1);
  try {
    return march(problem, settings, points, silent);
  } catch (const NumericalError& error) {
    Track none;
    none.failure = error.what();
    return none;
  }
}

// For each snapshot of `track`, the indices in both tracks of the latest time that they share.
// Before the first shared time, those of the first.
std::vector<std::pair<int, int>> match_times(const Track& track, const Track& other, double slack) {
  std::vector<std::pair<int, int>> matches(track.snapshots.size(), {-1, -1});
  int j = 0;
  for (int i = 0; i < count_of(matches); ++i) {
    const double time = track.snapshots[i].time;
    while (j < count_of(other.snapshots) && other.snapshots[j].time < time - slack) ++j;
    if (j < count_of(other.snapshots) && other.snapshots[j].time <= time + slack) {
      for (int k = i; k >= 0 && (k == i || matches[k].first < 0); --k) matches[k] = {i, j};
    } else if (i > 0) {
      matches[i] = matches[i - 1];
    }
  }
  return matches;
}

class Report {
 public:
  Report(const Problem& problem, const Settings& settings, const arma::mat& points, Track main,
         Track coarse)
      : problem_(problem),
        settings_(settings),
        points_(points),
        main_(std::move(main)),
        coarse_(std::move(coarse)),
        matches_(match_times(main_, coarse_, 1e-6 * settings.time.step)) {}

  Result assemble() {
    for (int i = 0; i < count_of(main_.snapshots); ++i) {
      estimates_.push_back(estimate_error({main_.snapshots[i].at_test_points.std, differences(i)}));
    }
    if (settings_.error_estimate == Estimate::kReferee)
      result_.steps.resize(main_.snapshots.size());
    result_.scores.resize(main_.snapshots.size());
    parallel_for(count_of(main_.snapshots), [&](int i) {
      Prediction step = prediction(i);
      result_.scores[i] = score(step);
      if (!result_.steps.empty()) result_.steps[i] = std::move(step);
    });
    for (int i = 0; i < count_of(main_.snapshots); ++i) {
      if (main_.snapshots[i].reported) add_reported(i);
      warn_if_doubtful(i);
    }
    if (!coarse_.failure.empty() && main_.failure.empty()) {
      result_.warnings.push_back(warn::coarser_march_stopped(coarse_.failure));
    }
    if (problem_.samples.size() > 0 && settings_.points.counts.initial == 0) {
      result_.warnings.push_back(warn::measurements_ignored());
    }
    result_.kernel = settings_.gp.kernel;
    result_.nlml = main_.nlml;
    result_.trainings = std::move(main_.trainings);
    result_.observations = std::move(main_.observations);
    result_.failure = main_.failure;
    return std::move(result_);
  }

 private:
  [[nodiscard]] arma::vec differences(int index) const {
    const auto [i, j] = matches_[index];
    if (i < 0) return arma::zeros(points_.n_cols);
    return main_.snapshots[i].at_test_points.mean - coarse_.snapshots[j].at_test_points.mean;
  }

  [[nodiscard]] Prediction prediction(int index) const {
    const Snapshot& snapshot = main_.snapshots[index];
    Moments moments = snapshot.at_test_points;
    moments.std = estimates_[index].widened(moments.std, differences(index));
    Prediction result =
        make_prediction(snapshot.time, points_, std::move(moments),
                        snapshot.posterior ? snapshot.posterior->measurement_std() : 0);
    add_truth(problem_, settings_.points, result);
    return result;
  }

  void add_reported(int index) {
    const Snapshot& snapshot = main_.snapshots[index];
    const auto [i, j] = matches_[index];
    result_.model.slices.push_back({snapshot.time, snapshot.posterior,
                                    i == index ? coarse_.snapshots[j].posterior : nullptr,
                                    estimates_[index]});
    result_.predictions.push_back(prediction(index));
    result_.rows = snapshot.posterior->size();
    result_.residual = std::fmax(result_.residual, snapshot.verification.worst());
  }

  // An unreported step may leave a lasting error or none, and only a second solve can tell.
  void warn_if_doubtful(int index) {
    const Snapshot& snapshot = main_.snapshots[index];
    if (!snapshot.reported && settings_.error_estimate != Estimate::kNone) return;
    const double difference = root_mean_square(differences(index));
    if (!snapshot.verification.resolved())
      add_once(result_.warnings, snapshot.verification.warning(problem_, snapshot.time));
    if (difference > 0 && difference > kDoubtfulError * range_up_to(index))
      add_once(result_.warnings, warn::march_not_converged(snapshot.time, difference));
  }

  [[nodiscard]] double range_up_to(int index) const {
    Range range{kInfinity, -kInfinity};
    for (int i = 0; i <= index; ++i) {
      const arma::vec& mean = main_.snapshots[i].at_test_points.mean;
      range = {std::min(range.lower, mean.min()), std::max(range.upper, mean.max())};
    }
    return std::max(range.upper - range.lower, 1e-6 * std::abs(range.upper));
  }

  const Problem& problem_;
  const Settings& settings_;
  const arma::mat& points_;
  Track main_;
  Track coarse_;
  std::vector<std::pair<int, int>> matches_;
  std::vector<ErrorEstimate> estimates_;
  Result result_;
};

}  // namespace

Result solve_marching(const Problem& problem, const Settings& settings) {
  const arma::mat points = test_points(problem, settings.points);
  const int steps = count_of(step_times(problem.end_time.value_or(0), settings.time.step));
  Track main;
  Track coarse;
  {
    Progress progress(fmt::format("{}: marching {} steps", describe(settings.gp.kernel), steps),
                      steps);
    std::vector<std::function<void()>> marches{
        [&] { main = march(problem, settings, points, progress); }};
    if (settings.error_estimate == Estimate::kSecondSolve)
      marches.emplace_back([&] { coarse = coarser_march(problem, settings, points); });
    parallel_for(count_of(marches), [&](int index) { marches[index](); });
  }
  return Report(problem, settings, points, std::move(main), std::move(coarse)).assemble();
}

}  // namespace nngp::inline collocation
