#include <algorithm>

#include "base/limits.h"
#include "config/reader.h"

namespace nngp::inline config {
namespace {

// BDF3 then has an error near 1e-6 on a solution that changes once over the march.
constexpr int kDefaultSteps = 200;

}  // namespace

Json read_time(const Section& root, ConfigContext& context) {
  Section section =
      root.section("time", {"start", "end", "step", "scheme", "report", "error_estimate",
                            "retrain_every", "retrain_evaluations", "restart"});
  Settings& settings = context.experiment.settings;
  TimeSettings& time = settings.time;
  // The problem has read these already.
  if (section.has("start")) section.take("start");
  section.take("end");
  const double start = context.experiment.problem.start_time;
  const double end = context.experiment.problem.end_time.value_or(0);

  time.step = section.has("step") ? context.constant(section.take("step"), "time.step")
                                  : section.positive("step", (end - start) / kDefaultSteps);
  if (time.step <= 0 || time.step > end - start)
    section.expected("step", "above 0 and at most time.end");
  if ((end - start) / time.step > limits::kSteps) {
    section.fail("step", fmt::format("that makes {:.3g} steps, and the limit is {}; lengthen it",
                                     (end - start) / time.step, limits::kSteps));
  }
  time.order = section.choice<int>("scheme", {{"euler", 1}, {"bdf2", 2}, {"bdf3", 3}}, time.order);

  const Json report = section.peek("report", Json::array({end}));
  if (!report.is_array() || report.empty()) section.expected("report", "a list of times");
  for (const Json& entry : report) {
    const double when = context.constant(entry, "time.report");
    if (when < start || when > end)
      section.fail("report", fmt::format("{:g} is not from {:g} to time.end = {:g}; remove it",
                                         when, start, end));
    time.report.push_back(when);
  }
  std::ranges::sort(time.report);
  time.report.erase(std::unique(time.report.begin(), time.report.end()), time.report.end());
  section.record("report", time.report);

  read_error_estimate(section, settings);
  time.retrain_every = section.integer("retrain_every", time.retrain_every, 1, limits::kSteps);
  time.retrain_evaluations = section.integer(
      "retrain_evaluations", time.retrain_evaluations.value_or(settings.training.max_evaluations),
      0, limits::kEvaluations);
  time.restart = section.flag("restart", time.restart);
  return section.finish("marching");
}

}  // namespace nngp::inline config
