#include "base/limits.h"
#include "config/reader.h"
#include "config/recipe.h"
#include "network/activation.h"

namespace nngp::inline config {
namespace {

constexpr const char* kAutoKernel = "auto";

void read_noise(Section& section, Experiment& experiment) {
  if (section.peek("noise").is_number()) {
    experiment.settings.gp.noise_std = section.number("noise", std::nullopt, 0);
    return;
  }
  const bool pde = experiment.problem.type == ProblemType::kPde;
  const Names kinds = pde ? Names{"learned"} : Names{"learned", "auto", "varying"};
  const Json given = section.peek("noise", considers_everything(experiment) ? "auto" : "learned");
  if (!given.is_string() || index_of(kinds, given.get<std::string>()) < 0)
    section.expected("noise",
                     fmt::format(R"("{}", or a standard deviation)", join(kinds, R"(", ")")));
  if (given == "auto") experiment.settings.fit.varying_noise = Use::kIfBetter;
  if (given == "varying") experiment.settings.fit.varying_noise = Use::kAlways;
  section.record("noise", given);
}

// The names are checked once the problem's blocks are known.
void read_hyperparameters(Section& section, GpOptions& gp) {
  const Json given = section.peek("hyperparameters", Json::object());
  if (!given.is_object()) section.expected("hyperparameters", "an object of names and numbers");
  for (const auto& item : given.items()) {
    const bool is_center =
        item.key().starts_with("center_") || item.key().find("_center_") != std::string::npos;
    if (!item.value().is_number() || (!is_center && item.value().get<double>() <= 0)) {
      section.fail("hyperparameters." + excerpt(item.key()),
                   is_center ? "it must be a number" : "it must be a number above 0");
    }
    gp.hyperparameters[item.key()] = item.value().get<double>();
  }
  section.record("hyperparameters", given);
}

void read_kernel(Section& section, const Problem& problem, Settings& settings) {
  KernelSpec& kernel = settings.gp.kernel;
  kernel.levels = level_counts(problem.kinds);
  if (section.has("kernel") && !section.peek("kernel").is_string())
    section.expected("kernel", fmt::format("{}, or one of {}", kAutoKernel, join(kernel_names())));
  const std::string text =
      section.text("kernel", problem.type == ProblemType::kData ? kAutoKernel : kernel.name);
  settings.choose_kernel = text == kAutoKernel;
  if (settings.choose_kernel) return;
  in_context(section.path("kernel"), [&] {
    kernel = kernel.named(text, problem.space.axes);
    if (problem.space.dimension() > 0) make_kernel(kernel, problem.space.dimension());
  });
}

}  // namespace

void read_error_estimate(Section& section, Settings& settings) {
  if (!section.flag("error_estimate", settings.error_estimate != Estimate::kNone))
    settings.error_estimate = Estimate::kNone;
}

Json read_model(const Section& root, ConfigContext& context) {
  Section section = root.section(
      "model", {"type", "kernel", "depth", "center", "normalize", "noise", "jitter",
                "hyperparameters", "error_estimate", "exact_conditions", "inducing", "activation",
                "width", "transform", "outliers", "neighbors", "fronts", "log_inputs"});
  const Problem& problem = context.experiment.problem;
  Settings& settings = context.experiment.settings;
  GpOptions& gp = settings.gp;
  const bool is_network = section.word("type", {"gp", "network"}, "gp") == "network";
  const bool names_kernel = section.has("kernel") && section.peek("kernel") != kAutoKernel;
  read_kernel(section, problem, settings);
  // The paper's network for Burgers' equation is the larger one.
  const NetworkShape usual = problem.marching() ? NetworkShape{"tanh", 4, 40} : NetworkShape{};
  gp.kernel.depth =
      section.integer("depth", is_network ? usual.depth : gp.kernel.depth, 1, limits::kDepth);
  // A GP takes these too, so that one sweep can hold both types.
  if (is_network || section.has("activation") || section.has("width")) {
    const NetworkShape shape{section.word("activation", activation_names(), usual.activation),
                             gp.kernel.depth,
                             section.integer("width", usual.width, 1, limits::kWidth)};
    if (is_network) settings.network = shape;
    if (!is_network)
      context.experiment.notes.emplace_back(
          "model.activation and model.width have no effect unless model.type is network");
  }
  gp.kernel.learned_center = section.choice<bool>("center", {{"learned", true}, {"origin", false}},
                                                  gp.kernel.learned_center);
  gp.normalize = section.flag("normalize", gp.normalize);
  apply_recipe_defaults(problem, settings);
  read_noise(section, context.experiment);
  gp.jitter = section.number("jitter", gp.jitter, 0, 1e-2);
  read_hyperparameters(section, gp);
  if (problem.type != ProblemType::kPde) read_fit_settings(section, names_kernel, context);
  if (problem.type == ProblemType::kPde && !problem.marching())
    read_error_estimate(section, settings);
  if (problem.type == ProblemType::kPde)
    settings.exact_conditions = section.flag("exact_conditions", settings.exact_conditions);
  return section.finish(context.problem_kind());
}

}  // namespace nngp::inline config
