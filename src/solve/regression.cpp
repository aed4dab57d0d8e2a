#include "solve/regression.h"

#include "solve/generated.h"
#include "solve/placement.h"

namespace nngp {

Result solve_regression(const Problem& problem, const Settings& settings) {
  Random random(settings.seed, Stream::kPoints);
  const Block all = sample_formula(
      problem, *problem.exact, "function",
      sample_box(problem.space.box, settings.points.train, settings.points.sampling, random),
      settings.seed);
  Samples samples{all.rows.points, all.values};
  Matrix points = test_points(problem, settings.points);
  if (settings.points.holdout > 0) {
    std::vector<int> order = Random(settings.seed, Stream::kHoldout).permutation(samples.size());
    const int held = static_cast<int>(std::lround(settings.points.holdout * samples.size()));
    points = samples.points.columns(std::vector<int>(order.end() - held, order.end()));
    order.resize(samples.size() - held);
    samples = samples.part(order);
  }
  const Block block{"data", {samples.points}, samples.values, all.measured};
  const Dataset data = make_dataset({block}, problem.space, settings.gp);
  Result result;
  result.trainings.push_back(
      {0, settings.gp.kernel,
       train(data, settings.training, steepest_place(problem.space.box, samples))});
  const Attempt& best = result.trainings[0].training.best();
  result.model.fields.push_back({0, std::make_shared<Posterior>(data, best.theta)});
  result.nlml = best.nlml;
  result.rows = data.size();
  result.observations.push_back({0, {block}});
  result.predictions.push_back(
      make_prediction(0, points, result.model.fields[0].moments(points), 0));
  add_truth(problem, settings.points, result.predictions[0]);
  return result;
}

}  // namespace nngp
