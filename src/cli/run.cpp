#include "cli/run.h"

#include <cmath>

#include "base/error.h"
#include "base/process/interrupt.h"
#include "base/process/progress.h"
#include "cli/console.h"
#include "output/front_files.h"
#include "output/run_files.h"
#include "plot/drawing.h"
#include "plot/plot_script.h"
#include "solve/solve.h"

namespace nngp::inline cli {
namespace {

std::string describe_scores(const Scores& scores) {
  Names parts;
  if (!std::isnan(scores.rel_l2))
    parts.push_back(fmt::format("relative L2 error {:.3g}", scores.rel_l2));
  if (!std::isnan(scores.rmse)) parts.push_back(fmt::format("rmse {:.3g}", scores.rmse));
  if (!std::isnan(scores.coverage))
    parts.push_back(fmt::format("{:.0f}% inside the band", 100 * scores.coverage));
  if (!std::isnan(scores.mean_std))
    parts.push_back(fmt::format("mean std {:.3g}", scores.mean_std));
  return join(parts);
}

std::string describe_comparison(const std::vector<KernelTrial>& comparison) {
  if (comparison.empty()) return "";
  size_t width = 20;
  for (const KernelTrial& entry : comparison)
    width = std::max(width, excerpt(describe(entry.kernel)).size() + 1);
  std::string text =
      fmt::format("  {:<{}}{:>8}{:>12}{:>12}\n", "kernel", width, "rows", "nlml", "score");
  for (const KernelTrial& entry : comparison) {
    const std::string share = entry.weight > 0 && entry.weight < 0.999
                                  ? fmt::format("  {:.0f}%", 100 * entry.weight)
                                  : "";
    const std::string score = std::isnan(entry.score) ? "-" : fmt::format("{:.5g}", entry.score);
    text += fmt::format("  {:<{}}{:>8}{:>12.5g}{:>12}{}{}\n", excerpt(describe(entry.kernel)),
                        width, entry.rows, entry.nlml, score,
                        &entry == comparison.data() ? "  chosen" : "", share);
  }
  return text;
}

std::string describe_inference(const Inference& inference) {
  std::string text;
  for (const auto* list : {&inference.constants, &inference.derived, &inference.noise_levels}) {
    for (const ConstantEstimate& one : *list) {
      const int digits = digits_to_std(one.mean, one.std);
      text += fmt::format("  {} = {:.{}g} ± {:.2g}, 95% from {:.{}g} to {:.{}g}\n", one.name,
                          one.mean, digits, one.std, one.lower, digits, one.upper, digits);
    }
  }
  if (!inference.noise_in_words.empty()) text += fmt::format("  {}\n", inference.noise_in_words);
  for (const FunctionEstimate& function : inference.functions) {
    if (function.mean.empty()) {
      text += fmt::format(
          "  {}({}): no point of its grid is in the shape; fit the domain to the shape\n",
          function.name, join(function.axes));
      continue;
    }
    text += fmt::format("  {}({}), by {}: from {:.3g} to {:.3g}, mean std {:.2g}", function.name,
                        join(function.axes), function.kernel, function.mean.min(),
                        function.mean.max(), mean_of(function.upper - function.lower) / 4);
    text += function.exact.empty() || function.exact.is_zero()
                ? "\n"
                : fmt::format("; relative L2 error {:.3g}, {:.0f}% inside the band\n",
                              function.relative_error(), 100 * function.coverage());
  }
  return text;
}

// At the reported times.
std::string describe_totals(const Problem& problem, const Result& result) {
  constexpr int kMostTimes = 5;  // of more, totals.csv is the better list
  const Names names = problem.scalar_names();
  const bool all = std::ranges::count_if(result.totals, &TotalEstimate::is_reported) <=
                   kMostTimes * count_of(names);
  std::string text;
  for (const TotalEstimate& total : result.totals) {
    if (total.time != result.totals.back().time && !(all && total.is_reported)) continue;
    text += fmt::format("  {} = {:.{}g} ± {:.2g}{}\n", names[total.index], total.mean,
                        digits_to_std(total.mean, total.std), total.std,
                        result.totals[0].time != result.totals.back().time
                            ? fmt::format(" at t = {:g}", total.time)
                            : "");
  }
  for (int event = 0; event < count_of(problem.events); ++event) {
    const auto first = std::ranges::find(result.events, event, &EventTime::event);
    const auto count = std::ranges::count(result.events, event, &EventTime::event);
    text += fmt::format(
        "  problem.events[{}] {}\n", event,
        count == 0 ? "never acted"
                   : fmt::format("acted {} at t = {:.7g}",
                                 count == 1 ? "once," : fmt::format("{} times, first", count),
                                 first->time));
  }
  return text;
}

std::string describe_result(const Experiment& experiment, const Result& result, double seconds) {
  const std::string size =
      experiment.problem.space.dimension() == 0
          ? ""
          : fmt::format("{} {}, ", result.rows,
                        experiment.settings.solver == Solver::kKernel ? "observations" : "points");
  std::string text =
      fmt::format("{}: {}, {}{:.2f} s\n", experiment.name, result.method(), size, seconds);
  text += describe_comparison(result.comparison);
  for (const std::string& finding : result.findings) text += fmt::format("  {}\n", finding);
  for (const FoundFront& front : result.fronts)
    text += fmt::format("  {}\n", front_in_words(experiment.problem, front));
  if (result.inference) text += describe_inference(*result.inference);
  text += describe_totals(experiment.problem, result);
  const std::string scores = describe_scores(result.overall());
  if (!scores.empty())
    text += fmt::format("  {}{}\n", result.predicts_left_out ? "leave-one-out: " : "", scores);
  if (!result.predicts_left_out && experiment.problem.type == ProblemType::kData &&
      !std::isnan(result.leave_one_out.rmse)) {
    text += fmt::format("  leave-one-out: {}\n", describe_scores(result.leave_one_out));
  }
  if (!std::isnan(result.residual))
    text += fmt::format("  relative residual at fresh points {:.2g}\n", result.residual);
  if (!std::isnan(result.estimated_error))
    text += fmt::format("  estimated relative error {:.2g}\n", result.estimated_error);
  if (!result.failure.empty())
    return text + fmt::format("  INCOMPLETE: solved up to t = {:g}\n", result.scores.back().time);
  return result.warnings.empty() ? text : text + "  DOUBTFUL: see the warning\n";
}

}  // namespace

ConfigDocument load_config(const Arguments& arguments) {
  ConfigDocument config = ConfigDocument::read(arguments.config);
  for (const std::string& assignment : arguments.assignments) config.override_with(assignment);
  return config;
}

OutputFolder output_folder(const Arguments& arguments, const std::string& name) {
  return OutputFolder(arguments.out.empty() ? "results/" + name : arguments.out);
}

Result run_into(const Experiment& experiment, const OutputFolder& folder) {
  folder.require_writable(run_file_names());
  const Stopwatch clock;
  Result result = solve(experiment.problem, experiment.settings);
  Files files = run_files(experiment, result, clock.seconds());
  add_plot_files(experiment, result, files);
  throw_if_interrupted();
  folder.replace(files, experiment.tables);
  return result;
}

int run_and_report(const ConfigDocument& config, const Arguments& arguments) {
  const Stopwatch clock;
  const Experiment experiment = config.resolve();
  for (const std::string& remark : experiment.notes) print_message("note", remark);
  const OutputFolder folder = output_folder(arguments, experiment.name);
  const Result result = in_context(config.source(), [&] { return run_into(experiment, folder); });
  for (const std::string& remark : result.notes) print_message("note", remark);
  for (const Warning& warning : result.warnings) print_message("warning", warning.text);
  print_report(fmt::format("{}  results in {}\n",
                           describe_result(experiment, result, clock.seconds()),
                           folder.path().string()));
  if (arguments.plot) print_report(draw_folder(folder));
  if (!result.failure.empty()) throw NumericalError("{}", result.failure);
  return kExitDone;
}

int run_command(const Arguments& arguments) {
  return run_and_report(load_config(arguments), arguments);
}

}  // namespace nngp::inline cli
