#include "problem/result.h"

#include <cmath>
#include <utility>

namespace nngp {

void Prediction::append(const Prediction& more) {
  const auto extend = [](Vector& to, const Vector& from) {
    to.insert(to.end(), from.begin(), from.end());
  };
  points.append_columns(more.points);
  extend(mean, more.mean);
  extend(std, more.std);
  extend(std_observation, more.std_observation);
  extend(exact, more.exact);
  measured = more.measured;
}

Prediction make_prediction(double time, Matrix points, Moments moments, double measurement_std) {
  Vector observed = moments.std;
  for (double& std : observed) std = std::hypot(std, measurement_std);
  return {time, std::move(points), std::move(moments.mean), std::move(moments.std), observed, {}};
}

Scores score(const Prediction& prediction) {
  Scores scores{prediction.time};
  if (prediction.mean.empty()) return scores;
  scores.mean_std = mean_of(prediction.std);
  if (prediction.exact.empty()) return scores;
  const Vector errors = difference(prediction.mean, prediction.exact);
  const double size = root_mean_square(prediction.exact);
  scores.rmse = root_mean_square(errors);
  scores.max_abs = max_abs(errors);
  if (size > 0) scores.rel_l2 = scores.rmse / size;
  if (std::isnan(scores.mean_std)) return scores;
  const Vector& band = prediction.measured ? prediction.std_observation : prediction.std;
  double inside = 0;
  for (size_t i = 0; i < errors.size(); ++i) inside += std::abs(errors[i]) <= 2 * band[i] ? 1 : 0;
  scores.coverage = inside / count_of(errors);
  return scores;
}

Scores Result::overall() const {
  Prediction all;
  for (const Prediction& prediction : predictions) all.append(prediction);
  return score(all);
}

long Result::evaluations() const {
  long total = 0;
  for (const TrainingRecord& record : trainings) {
    for (const Attempt& attempt : record.training.attempts) total += attempt.evaluations;
  }
  return total;
}

}  // namespace nngp
