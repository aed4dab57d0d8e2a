#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/limits.h"
#include "config/reader.h"
#include "formula/branches.h"

namespace nngp::inline config {
namespace {

std::vector<double> read_times(Section& section, const ConfigContext& context) {
  const Box region = context.experiment.problem.region();
  const Range march{region.lower.back(), region.upper.back()};
  const Json list = as_array(section.take("at"));
  if (list.empty() || count_of(list) > limits::kFirings)
    section.expected("at", fmt::format("a list of up to {} times", limits::kFirings));
  std::vector<double> times;
  for (const Json& entry : list) {
    times.push_back(context.constant(entry, section.path("at")));
    if (times.back() < march.lower)
      section.fail("at", fmt::format("{:g} is before the start at {:g}; remove it", times.back(),
                                     march.lower));
  }
  std::ranges::sort(times);
  return times;
}

Formula read_event_test(Section& section, ConfigContext& context) {
  Formula test = context.field_formula(section.take("when"), section.path("when"));
  if (context.experiment.problem.varies_in_space(test))
    section.fail(
        "when",
        R"(it cannot vary in space; test one of problem.totals, such as {"value": "u", "at": ...})");
  const std::vector<Formula> parts = test.parts();
  if (is_call_of(test, {"==", "!="}) || std::ranges::none_of(parts, is_step))
    section.fail("when",
                 R"(it must be an inequality, such as "u > 1", or several with and, or and not)");
  return test;
}

// The names that an equation gives the rate of.
Names settable_names(const Problem& problem) {
  Names names;
  const auto add = [&](const Field& field, int order) {
    if (order > 0) names.push_back(field.name);
    if (order > 1) names.push_back(field.name + "_t");
  };
  for (int field = 0; field < count_of(problem.fields); ++field)
    add(problem.fields[field], problem.order_along(problem.time_axis(), field));
  for (int scalar = 0; scalar < count_of(problem.scalars); ++scalar)
    add(problem.scalars[scalar], problem.order_of_scalar(scalar));
  return names;
}

std::vector<Event::Reset> read_resets(Section& section, ConfigContext& context) {
  const Problem& problem = context.experiment.problem;
  const Json given = section.take("set");
  if (!given.is_object()) section.expected("set", R"(an object such as {"u": "u + 1"})");
  const Names names = settable_names(problem);
  std::vector<Event::Reset> resets;
  for (const auto& item : given.items()) {
    if (index_of(names, item.key()) < 0)
      section.fail("set", fmt::format("'{}' is no field whose rate an equation gives; {}",
                                      excerpt(item.key()), suggest_name(item.key(), names)));
    const std::string path = section.path("set." + item.key());
    const Event::Reset& reset = resets.emplace_back(Event::Reset{
        context.field_formula(item.key(), path), context.field_formula(item.value(), path)});
    if (!problem.varies_in_space(reset.target) && problem.varies_in_space(reset.value))
      throw InputError(
          "{}: this is a scalar, so it cannot vary in space; use one of problem.totals", path);
  }
  return resets;
}

}  // namespace

void read_events(Section& section, ConfigContext& context) {
  if (!section.has("events")) return;
  Problem& problem = context.experiment.problem;
  const Json list = section.take("events");
  if (!list.is_array() || count_of(list) > limits::kEvents)
    section.expected(
        "events",
        fmt::format(R"(a list of up to {}, such as [{{"when": "u > 1", "set": {{"u": 0}}}}])",
                    limits::kEvents));
  if (!list.empty() && !problem.marching()) section.fail("events", "they need a 'time' section");
  for (const Json& given : list) {
    Section own(given, section.path(fmt::format("events[{}]", problem.events.size())),
                {"when", "at", "set"});
    if (own.has("when") == own.has("at")) own.fail("when", R"(give either this or "at")");
    Event event;
    if (own.has("at")) event.times = read_times(own, context);
    if (own.has("when")) event.test = read_event_test(own, context);
    if (own.has("set")) event.resets = read_resets(own, context);
    problem.events.push_back(std::move(event));
  }
}

}  // namespace nngp::inline config
