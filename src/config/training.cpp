#include "base/limits.h"
#include "config/reader.h"

namespace nngp::inline config {
namespace {

// A network's starts differ less than a GP's, and each needs far more steps.
constexpr int kNetworkStarts = 4;
constexpr int kNetworkEvaluations = 5'000;

}  // namespace

Json read_training(const Section& root, ConfigContext& context) {
  Section section = root.section("training", {"optimizer", "starts", "max_evaluations", "prune",
                                              "precondition", "tolerance", "tune_on_residual"});
  Settings& settings = context.experiment.settings;
  TrainingOptions& training = settings.training;
  if (settings.network)
    training = {Method::kLbfgs, kNetworkStarts, kNetworkEvaluations, training.prune};
  training.method = section.choice<Method>(
      "optimizer", {{"cg", Method::kConjugateGradient}, {"lbfgs", Method::kLbfgs}},
      training.method);
  training.starts = section.integer("starts", training.starts, 1, limits::kStarts);
  training.max_evaluations =
      section.integer("max_evaluations", training.max_evaluations, 0, limits::kEvaluations);
  training.prune = section.flag("prune", training.prune);
  training.precondition = section.flag("precondition", training.precondition);
  // Without the race, each start is followed to its very end.
  training.tolerance = section.number("tolerance", training.prune ? training.tolerance : 0, 0);
  if (context.experiment.problem.type == ProblemType::kPde)
    settings.tune_on_residual = section.flag("tune_on_residual", settings.tune_on_residual);
  return section.finish(context.problem_kind());
}

}  // namespace nngp::inline config
