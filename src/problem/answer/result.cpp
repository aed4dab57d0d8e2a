#include "problem/answer/result.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nngp::inline problem {
namespace {

// All the times of one quantity.
Scores pooled(const std::vector<Prediction>& predictions, const std::string& quantity) {
  const auto joined = [&](arma::vec Prediction::*column) {
    std::vector<double> all;
    for (const Prediction& one : predictions) {
      if (one.quantity == quantity)
        all.insert(all.end(), (one.*column).begin(), (one.*column).end());
    }
    return arma::vec(all);
  };
  return score({0,
                {},
                joined(&Prediction::mean),
                joined(&Prediction::std),
                joined(&Prediction::std_observation),
                joined(&Prediction::exact),
                std::ranges::any_of(predictions, &Prediction::measured)});
}

}  // namespace

Prediction make_prediction(double time, arma::mat points, Moments moments, double measurement_std) {
  arma::vec observed = moments.std;
  observed.transform([&](double std) { return std::hypot(std, measurement_std); });
  return {
      time, std::move(points), std::move(moments.mean), std::move(moments.std), std::move(observed),
      {}};
}

Prediction make_prediction(const Slice& slice, arma::mat points, Moments latent,
                           const arma::vec& noise_stds) {
  Prediction prediction{.time = slice.time,
                        .points = std::move(points),
                        .mean = std::move(latent.mean),
                        .std = std::move(latent.std),
                        .std_observation = {},
                        .exact = {},
                        .quantity = slice.quantity};
  prediction.std_observation = arma::hypot(prediction.std, noise_stds);
  const Transform transform = slice.transform();
  if (transform.is_identity()) return prediction;
  const arma::vec& mean = prediction.mean;
  const arma::vec noise = slice.ensemble->learned_noise(prediction.points, mean);
  prediction.ends = arma::join_rows(transform.expected(mean - 2 * prediction.std, noise),
                                    transform.expected(mean + 2 * prediction.std, noise),
                                    transform.inverse(mean - 2 * prediction.std_observation),
                                    transform.inverse(mean + 2 * prediction.std_observation));
  prediction.std_observation =
      transform.user_moments({mean, prediction.std_observation}, noise).std;
  Moments user = transform.user_moments({mean, prediction.std}, noise);
  prediction.mean = std::move(user.mean);
  prediction.std = std::move(user.std);
  return prediction;
}

Prediction make_prediction(const Slice& slice, const arma::mat& points) {
  Moments latent = slice.latent(points);
  const arma::vec noise = slice.noise_stds(points, latent.mean);
  return make_prediction(slice, points, std::move(latent), noise);
}

Range Prediction::band(uword index) const {
  if (!ends.empty()) return {ends(index, 0), ends(index, 1)};
  return {mean[index] - 2 * std[index], mean[index] + 2 * std[index]};
}

Scores score(const Prediction& prediction) {
  Scores scores{.time = prediction.time, .quantity = prediction.quantity};
  if (prediction.mean.empty()) return scores;
  scores.mean_std = mean_of(prediction.std);
  if (prediction.exact.empty()) return scores;
  const arma::vec errors = prediction.mean - prediction.exact;
  const double size = root_mean_square(prediction.exact);
  scores.rmse = root_mean_square(errors);
  scores.max_abs = max_abs(errors);
  if (size > 0) scores.rel_l2 = scores.rmse / size;
  if (std::isnan(scores.mean_std)) return scores;
  const arma::vec& band = prediction.measured ? prediction.std_observation : prediction.std;
  double inside = 0;
  for (uword i = 0; i < errors.n_elem; ++i) {
    double miss = std::abs(errors[i]) - 2 * band[i];
    if (const uword lower = prediction.measured ? 2 : 0; !prediction.ends.empty())
      miss = std::max(prediction.ends(i, lower) - prediction.exact[i],
                      prediction.exact[i] - prediction.ends(i, lower + 1));
    inside += miss <= 0 ? 1 : 0;
  }
  scores.coverage = inside / count_of(errors);
  return scores;
}

void Result::adopt(std::vector<KernelTrial> ranked) {
  comparison = std::move(ranked);
  kernel = comparison[0].kernel;
  if (std::ranges::all_of(comparison, [](const KernelTrial& trial) { return trial.weight == 0; }))
    comparison[0].weight = 1;
  for (KernelTrial& trial : comparison) {
    for (Training& training : std::exchange(trial.trainings, {}))
      trainings.push_back({0, std::move(training)});
  }
}

void Result::adopt(const NetworkTraining& trained) {
  Training training{kernel.emplace(KernelSpec{"network-" + trained.network->shape.activation,
                                              trained.network->shape.depth}),
                    {"loss"},
                    {},
                    trained.chosen};
  for (const Minimum& run : trained.starts)
    training.attempts.push_back(
        {{}, {run.value}, kNan, run.value, rows, kNan, run.evaluations, run.stop});
  trainings.push_back({0, std::move(training)});
}

Scores Result::overall() const {
  if (predictions.size() == 1) return score(predictions[0]);
  Scores worst;
  for (const Prediction& first : predictions) {
    if (first.time != predictions[0].time) break;
    const Scores own = pooled(predictions, first.quantity);
    worst = {0,
             std::fmax(worst.rel_l2, own.rel_l2),
             std::fmax(worst.rmse, own.rmse),
             std::fmax(worst.max_abs, own.max_abs),
             std::fmin(worst.coverage, own.coverage),
             std::fmax(worst.mean_std, own.mean_std)};
  }
  return worst;
}

long Result::evaluations() const {
  long total = 0;
  for (const TrainingRecord& record : trainings) {
    for (const Attempt& attempt : record.training.attempts) total += attempt.evaluations;
  }
  return total;
}

}  // namespace nngp::inline problem
