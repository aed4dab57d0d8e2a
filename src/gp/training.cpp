#include "gp/training.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <span>

#include "base/error.h"
#include "base/process/blas_threads.h"
#include "base/process/parallel.h"
#include "base/process/progress.h"
#include "base/process/resources.h"
#include "gp/search_space.h"

namespace nngp::inline gp {
namespace {

// Up to here BLAS stays on one thread, so results do not depend on the thread count.
constexpr int kMostRowsForSerialBlas = 2000;
// By then a start has found its basin, if not yet the bottom.
constexpr int kHeatEvaluations = 30;
// About a line search for each hyperparameter, which conjugate gradients need on a quadratic.
constexpr int kScreeningEvaluationsPerEntry = 2;
constexpr int kScreeningEvaluationsBesides = 10;
// The eventual winner need not lead after the heat, but is seldom far down.
constexpr int kFinalists = 3;
constexpr int kRowsPerRaceRow = 4;
// Starts this close in NLML have met.
constexpr double kSameOptimum = 0.05;
// Half of χ²₁ at 95%: the data do not tell apart two values of one parameter this close in NLML.
constexpr double kIndistinguishable = 1.92;
// Equal values in more rows than this are taken to be all there is.
constexpr int kFewEqualValues = 2;
// Their variance is then that of a std of 1e-8 of their size.
constexpr double kNoSignal = 1e-16;

struct Runner {
  Attempt attempt;
  std::string failure;
};

void record(const Dataset& data, arma::vec theta, const Evidence& evidence, Attempt& attempt) {
  attempt.user_values.set_size(theta.n_elem);
  for (uword i = 0; i < theta.n_elem; ++i)
    attempt.user_values[i] = data.scaling.to_user(data.parameters[i], theta[i]);
  attempt.theta = std::move(theta);
  attempt.nlml = data.user_nlml(evidence.nlml);
  attempt.loss = evidence.loss;
  attempt.rows = data.size();
  attempt.jitter = evidence.jitter;
}

// The likelihood at exactly the θ given, whatever the bounds.
void hold(const Dataset& data, Runner& runner) {
  Attempt& attempt = runner.attempt;
  ++attempt.evaluations;
  try {
    const Evidence evidence = Likelihood(data).evaluate(attempt.theta, Amplitude::kAsGiven);
    record(data, attempt.theta, evidence, attempt);
    attempt.stop = Stop::kFixed;
  } catch (const NumericalError& error) {
    runner.failure = error.what();
  }
}

// Moves the runner on until it has used `budget` evaluations in all.
void descend(const Dataset& data, const TrainingOptions& training, int budget, Runner& runner) {
  Attempt& attempt = runner.attempt;
  SearchSpace space(data);
  space.match_steps(attempt.theta);
  Likelihood likelihood(data);
  double lowest = kInfinity;
  const Objective objective = [&](const arma::vec& point, arma::vec& gradient) {
    Evidence evidence = likelihood.evaluate(space.to_theta(point), space.amplitude(), &gradient);
    space.pull_back(gradient);
    if (training.with_priors) evidence.loss += space.prior_cost(point, &gradient);
    if (evidence.loss < lowest && std::isfinite(evidence.loss)) {
      lowest = evidence.loss;
      record(data, space.to_theta(point, evidence.rescaled_by), evidence, attempt);
    }
    return evidence.loss;
  };
  MinimizeOptions options;
  options.method = training.method;
  options.preconditioned = training.precondition;
  options.value_tolerance = std::max(options.value_tolerance, training.tolerance * data.size());
  options.max_evaluations = budget - attempt.evaluations;
  const Minimum minimum =
      minimize(objective, space.from_theta(attempt.theta), space.bounds(), options);
  attempt.evaluations += minimum.evaluations;
  // Rounding in exact rows can stall the search long before the noise of measurements has settled.
  // With the kernel held still, that rounding is the same at every step.
  if (minimum.stop == Stop::kStalled && !data.measured_noise_entries.empty() &&
      attempt.evaluations < budget) {
    Box noise_only{minimum.x, minimum.x};
    for (const int entry : data.measured_noise_entries) {
      noise_only.lower[entry] = space.bounds().lower[entry];
      noise_only.upper[entry] = space.bounds().upper[entry];
    }
    options.max_evaluations = budget - attempt.evaluations;
    attempt.evaluations += minimize(objective, minimum.x, noise_only, options).evaluations;
  }
  attempt.stop = minimum.stop;
  runner.failure = minimum.failure;
}

struct Evaluated {
  arma::vec theta;
  Evidence evidence;
};

// Empty if the centre is there already, or the loss would rise clearly above that at θ.
std::optional<Evaluated> with_center_moved(const Dataset& data, const arma::vec& theta,
                                           const arma::vec& place,
                                           std::optional<double> known_loss) {
  arma::vec moved = theta;
  for (uword i = 0; i < theta.n_elem && !place.empty(); ++i) {
    const Hyperparameter& parameter = data.parameters[i];
    if (parameter.is_position())
      moved[i] = without_rounding_error(data.scaling.from_user(parameter, place[parameter.axis]));
  }
  if (arma::all(moved == theta)) return std::nullopt;
  try {
    Likelihood likelihood(data);
    const double loss =
        known_loss ? *known_loss : likelihood.evaluate(theta, Amplitude::kAsGiven).loss;
    const Evidence there = likelihood.evaluate(moved, Amplitude::kAsGiven);
    return there.loss < loss + kIndistinguishable ? std::optional(Evaluated{moved, there})
                                                  : std::nullopt;
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

class Race {
 public:
  Race(const Dataset& data, const TrainingOptions& options, const std::vector<arma::vec>& thetas)
      : data_(data), options_(options), runners_(thetas.size()), running_(thetas.size()) {
    for (size_t i = 0; i < thetas.size(); ++i) runners_[i].attempt.theta = thetas[i];
    std::iota(running_.begin(), running_.end(), 0);
  }

  Training run() {
    const bool has_signal = max_abs(data_.values) > 0;
    if (options_.max_evaluations == 0 || !has_signal) {
      for (Runner& runner : runners_) hold(data_, runner);
    } else {
      if (options_.prune && count_of(running_) > kFinalists) run_heats();
      const int spent = runners_[running_[0]].attempt.evaluations;
      advance(data_,
              options_.screening ? std::min(options_.max_evaluations, spent + screening_budget())
                                 : options_.max_evaluations,
              "training");
    }
    return outcome();
  }

 private:
  // Few rows cost little, and can be trained to the end.
  [[nodiscard]] int screening_budget() const {
    return data_.size() < 2 * options_.least_race_rows
               ? options_.max_evaluations
               : kScreeningEvaluationsPerEntry * count_of(data_.parameters) +
                     kScreeningEvaluationsBesides;
  }

  void run_heats() {
    if (options_.max_evaluations <= 2 * kHeatEvaluations) return;
    const bool plain_values = data_.blocks.size() == 1 && data_.blocks[0].operators.empty();
    std::optional<Dataset> subset;
    if (plain_values && data_.size() >= 2 * options_.least_race_rows) {
      subset = data_.sample(std::max(options_.least_race_rows, data_.size() / kRowsPerRaceRow));
      if (max_abs(subset->values) == 0) subset.reset();
    }
    advance(subset ? *subset : data_, kHeatEvaluations, "racing the starts");
    keep_leaders(kFinalists);
    if (!subset) return;
    advance(*subset, options_.max_evaluations / 2, "racing the leaders");
    keep_leaders(options_.screening || data_.size() > kMostRowsForSerialBlas ? 1 : 2);
  }

  void advance(const Dataset& data, int budget, const std::string& label) {
    const double bytes_each = 8.0 * data.size() * data.size();
    const int count = count_of(running_);
    const bool one_at_a_time =
        data.size() > kMostRowsForSerialBlas && data.inducing.empty() &&
        (count == 1 || bytes_each * std::min(count, thread_count()) > available_memory() / 4);
    Progress progress(
        fmt::format("{}: {} on {} rows", describe(data.options.kernel), label, data.size()), count);
    const auto move = [&](int index) {
      descend(data, options_, budget, runners_[running_[index]]);
      progress.advance();
    };
    if (one_at_a_time) {
      const ThreadedBlas blas(thread_count());
      for (int index = 0; index < count; ++index) move(index);
    } else {
      parallel_for(count, move);
    }
  }

  [[nodiscard]] double score(int index) const {
    const Attempt& attempt = runners_[index].attempt;
    return attempt.stop == Stop::kFailed ? kInfinity : attempt.loss;
  }

  void rank() {
    std::stable_sort(running_.begin(), running_.end(),
                     [&](int a, int b) { return score(a) < score(b); });
  }

  void keep_leaders(int count) {
    rank();
    std::vector<int> leaders{running_[0]};
    for (const int index : std::span(running_).subspan(1)) {
      if (score(index) == kInfinity) break;
      if (count_of(leaders) < count && score(index) > score(leaders.back()) + kSameOptimum) {
        leaders.push_back(index);
      } else {
        runners_[index].attempt.stop = Stop::kDropped;
      }
    }
    running_ = leaders;
  }

  Training outcome() {
    rank();
    if (score(running_[0]) == kInfinity) {
      throw NumericalError(
          "training failed from every start: {}; try model.normalize true, or a larger "
          "model.jitter",
          runners_[running_[0]].failure);
    }
    Training training{data_.options.kernel, {}, {}, running_[0]};
    for (const Hyperparameter& parameter : data_.parameters)
      training.names.push_back(parameter.name);
    for (const Runner& runner : runners_) training.attempts.push_back(runner.attempt);
    return training;
  }

  const Dataset& data_;
  const TrainingOptions& options_;
  std::vector<Runner> runners_;
  std::vector<int> running_;
};

}  // namespace

Training train(const Dataset& data, const TrainingOptions& options, const arma::vec& steepest,
               const arma::vec& known) {
  const SearchSpace space(data);
  if (options.max_evaluations == 0) return retrain(data, options, {space.default_theta()});
  if (max_abs(data.values) == 0) {
    const double variance = data.size() > kFewEqualValues ? kNoSignal : 1;
    return retrain(data, options,
                   {space.to_theta(space.from_theta(space.default_theta()), variance)});
  }
  std::vector<arma::vec> thetas = space.starts(options.starts, steepest);
  if (!known.empty()) thetas.push_back(known);
  Training training = retrain(data, options, thetas);
  if (options.with_priors) return training;
  Attempt& best = training.attempts[training.chosen];
  if (const auto moved = with_center_moved(data, best.theta, steepest, best.loss)) {
    record(data, moved->theta, moved->evidence, best);
  }
  return training;
}

arma::vec recentered(const Dataset& data, const arma::vec& theta, const arma::vec& steepest) {
  const auto moved = with_center_moved(data, theta, steepest, std::nullopt);
  return moved ? moved->theta : theta;
}

Training retrain(const Dataset& data, const TrainingOptions& options,
                 const std::vector<arma::vec>& thetas) {
  return Race(data, options, thetas).run();
}

}  // namespace nngp::inline gp
