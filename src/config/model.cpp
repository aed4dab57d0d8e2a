#include "base/limits.h"
#include "config/reader.h"
#include "network/activation.h"
#include "solve/feasibility.h"

namespace nngp {
namespace {

constexpr int kDefaultDepth = 2;
constexpr double kSteadyingJitter = 1e-10;
constexpr int kNetworkStarts = 4;
constexpr int kNetworkEvaluations = 5'000;

void read_noise(Section& section, GpOptions& gp) {
  if (section.peek("noise").is_number()) {
    gp.noise_std = section.number("noise", std::nullopt, 0);
    return;
  }
  if (section.has("noise") && section.peek("noise") != "learned")
    section.expected("noise", R"("learned", or a standard deviation)");
  section.record("noise", "learned");
}

// The names are checked once the problem's blocks are known.
void read_hyperparameters(Section& section, GpOptions& gp) {
  const Json given =
      section.has("hyperparameters") ? section.peek("hyperparameters") : Json::object();
  if (!given.is_object()) section.expected("hyperparameters", "an object of names and numbers");
  for (const auto& item : given.items()) {
    const bool is_center = item.key().starts_with("center_");
    if (!item.value().is_number() || (!is_center && item.value().get<double>() <= 0)) {
      section.fail("hyperparameters." + excerpt(item.key()),
                   is_center ? "it must be a number" : "it must be a number above 0");
    }
    gp.hyperparameters[item.key()] = item.value().get<double>();
  }
  section.record("hyperparameters", given);
}

void read_inducing(Section& section, ConfigContext& context) {
  Experiment& experiment = context.experiment;
  Settings& settings = experiment.settings;
  const int rows = training_rows(experiment.problem, settings.points);
  settings.inducing = section.integer("inducing", settings.network ? 0 : default_inducing(rows), 0,
                                      limits::kInducing);
  if (settings.inducing == 0 || section.has("inducing")) return;
  experiment.notes.push_back(
      fmt::format("an exact fit of {} rows costs too much, so up to {} inducing points stand in "
                  "for them; model.inducing changes that",
                  rows, settings.inducing));
}

}  // namespace

Json read_model(const Section& root, ConfigContext& context) {
  Section section = root.section(
      "model", {"type", "kernel", "depth", "center", "normalize", "noise", "jitter",
                "hyperparameters", "error_estimate", "inducing", "activation", "width"});
  const Problem& problem = context.experiment.problem;
  Settings& settings = context.experiment.settings;
  GpOptions& gp = settings.gp;
  const bool is_network = section.choice("type", {"gp", "network"}, "gp") == 1;
  Names kernels = kernel_names();
  kernels.emplace_back(kAutoKernel);
  gp.kernel.name = kernels[section.choice(
      "kernel", kernels, problem.type == ProblemType::kData ? kAutoKernel : "nngp-erf")];
  const NetworkShape usual = problem.marching() ? NetworkShape{"tanh", 4, 40} : NetworkShape{};
  gp.kernel.depth =
      section.integer("depth", is_network ? usual.depth : kDefaultDepth, 1, limits::kDepth);
  // A GP takes these too, so that one sweep can hold both types.
  if (is_network || section.has("activation") || section.has("width")) {
    const NetworkShape shape{
        activation_names()[section.choice("activation", activation_names(), usual.activation)],
        gp.kernel.depth, section.integer("width", usual.width, 1, limits::kWidth)};
    if (is_network) settings.network = shape;
    if (!is_network)
      context.experiment.notes.emplace_back(
          "model.activation and model.width have no effect unless model.type is network");
  }
  gp.kernel.learned_center = section.choice("center", {"learned", "origin"}, "learned") == 0;
  gp.normalize = section.flag("normalize", true);
  read_noise(section, gp);
  // Noise moves a shock off the origin, where the paper's kernel cannot follow it stably.
  const bool fragile = settings.follows_paper() && problem.marching() && problem.noise_std > 0;
  gp.jitter = section.number("jitter", fragile ? kSteadyingJitter : gp.jitter, 0, 1e-2);
  read_hyperparameters(section, gp);
  if (problem.type != ProblemType::kPde) read_inducing(section, context);
  if (problem.type == ProblemType::kPde && !problem.marching())
    settings.error_estimate = section.flag("error_estimate", true);
  return section.finish(context.problem_kind());
}

Json read_training(const Section& root, ConfigContext& context) {
  Section section = root.section("training", {"optimizer", "starts", "max_evaluations", "prune"});
  Settings& settings = context.experiment.settings;
  TrainingOptions& training = settings.training;
  if (settings.network) training = {Method::kLbfgs, kNetworkStarts, kNetworkEvaluations};
  training.method = static_cast<Method>(
      section.choice("optimizer", {"cg", "lbfgs"}, settings.network ? "lbfgs" : "cg"));
  training.starts = section.integer("starts", training.starts, 1, limits::kStarts);
  training.max_evaluations =
      section.integer("max_evaluations", training.max_evaluations, 0, limits::kEvaluations);
  training.prune = section.flag("prune", !settings.follows_paper());
  return section.finish("this model");
}

}  // namespace nngp
