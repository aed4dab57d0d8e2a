#include "problem/generated.h"

#include <utility>

#include "problem/placement.h"

namespace nngp {

Block sample_formula(const Problem& problem, const Formula& formula, const std::string& name,
                     Matrix points, std::uint64_t seed) {
  Vector values = problem.evaluate(formula, "problem." + name, points);
  Random random(seed, Stream::kNoise);
  for (double& value : values) value += problem.noise_std * random.normal();
  return {name, {std::move(points)}, std::move(values), problem.noise_std > 0};
}

Block measured_block(const std::string& name, const Samples& samples) {
  return {name, {samples.points}, samples.values, true, samples.error_std};
}

Observations known_blocks(const Problem& problem, const Settings& settings) {
  Observations blocks;
  if (problem.initial) {
    const Face start{problem.time_axis(), false};
    blocks.push_back(sample_formula(problem, *problem.initial, "initial",
                                    face_points(problem.space.box, start, settings.points.initial),
                                    settings.seed));
  }
  if (problem.samples.size() > 0) blocks.push_back(measured_block("measurements", problem.samples));
  return blocks;
}

void add_truth(const Problem& problem, const PointSettings& points, Prediction& prediction) {
  if (problem.exact) {
    const char* key = problem.type == ProblemType::kFunction ? "problem.function" : "problem.exact";
    prediction.exact = problem.evaluate(*problem.exact, key, prediction.points, prediction.time);
  } else if (points.test_table && !problem.marching()) {
    prediction.exact = points.test_table->values;
    prediction.measured = true;
  }
}

Prediction predict_at(const Problem& problem, const PointSettings& settings, const Field& field,
                      const Matrix& points) {
  Prediction prediction =
      make_prediction(field.time, points, field.moments(points), field.measurement_std());
  add_truth(problem, settings, prediction);
  return prediction;
}

}  // namespace nngp
