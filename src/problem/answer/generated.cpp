#include "problem/answer/generated.h"

#include <utility>

#include "base/random.h"

namespace nngp::inline problem {

Samples sample_formula(const Problem& problem, const Formula& formula, const std::string& key,
                       arma::mat points, std::uint64_t seed) {
  arma::vec values = problem.evaluate(formula, key, points);
  values += problem.noise_std * Random(seed, Stream::kNoise).normals(values.n_elem);
  return {std::move(points), std::move(values)};
}

Block initial_block(const Problem& problem, arma::mat points, std::uint64_t seed) {
  Samples samples = sample_formula(problem, problem.u().initial.value_or(0), "problem.initial",
                                   std::move(points), seed);
  return {Role::kInitial,
          {std::move(samples.points)},
          std::move(samples.values),
          problem.noise_std > 0};
}

Block measurements_block(const Samples& samples) {
  return {Role::kMeasurements, {samples.points}, samples.values, true, samples.error_std};
}

void add_truth(const Problem& problem, const PointSettings& points, Prediction& prediction) {
  if (const std::optional<Formula>& exact = problem.exact_of(prediction.quantity)) {
    const char* key = problem.type == ProblemType::kFunction ? "problem.function" : "problem.exact";
    prediction.exact = problem.evaluate(*exact, key, prediction.points, prediction.time);
  } else if (points.test_table && !problem.marching() &&
             index_of(problem.quantities(), prediction.quantity) <= 0) {
    prediction.exact = points.test_table->values;
    prediction.measured = true;
  }
}

Prediction predict_at(const Problem& problem, const PointSettings& settings, const Slice& slice,
                      const arma::mat& points) {
  Prediction prediction = make_prediction(slice, points);
  add_truth(problem, settings, prediction);
  return prediction;
}

}  // namespace nngp::inline problem
