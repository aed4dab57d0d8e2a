#include <fmt/format.h>

#include <algorithm>

#include "config/reader.h"

namespace nngp::inline config {
namespace {

const Choices<NoiseKind>& noise_kinds() {
  static const Choices<NoiseKind> kinds{{"auto", NoiseKind::kAuto},
                                        {"additive", NoiseKind::kAdditive},
                                        {"relative", NoiseKind::kRelative},
                                        {"lognormal", NoiseKind::kLognormal},
                                        {"count", NoiseKind::kCount}};
  return kinds;
}

std::vector<NoiseKind> read_kinds(Section& noise, const Names& quantities) {
  if (!noise.peek("kind").is_object())
    return {quantities.size(), noise.choice<NoiseKind>("kind", noise_kinds(), NoiseKind::kAuto)};
  Section by_column = noise.section("kind", quantities);
  noise.take("kind");
  std::vector<NoiseKind> kinds;
  for (const std::string& quantity : quantities)
    kinds.push_back(by_column.choice<NoiseKind>(quantity, noise_kinds(), NoiseKind::kAuto));
  return kinds;
}

void require_suitable(const Section& noise, const Measured& group, NoiseKind kind,
                      const std::string& name) {
  const Samples& samples = group.samples;
  if (arma::all(samples.censored != 0))
    throw InputError(
        "problem.measurements: every value of {} is only a detection limit; add some that were "
        "detected, or remove that column",
        name);
  if (!samples.error_std.empty() && kind != NoiseKind::kAuto && kind != NoiseKind::kAdditive)
    noise.fail(
        "kind",
        fmt::format("problem.error_std gives the noise of {} already; remove one of them", name));
  const uword least = samples.values.index_min();
  if (kind == NoiseKind::kLognormal && samples.values[least] <= 0)
    noise.fail(
        "kind",
        fmt::format("log-normal noise needs values above 0, and {} is {:g} at line {}; write "
                    "that as a detection limit such as <0.1, or use relative",
                    name, samples.values[least], samples.lines[least]));
  if (kind == NoiseKind::kCount && samples.values[least] < 0)
    noise.fail(
        "kind",
        fmt::format("a count cannot be negative, and {} is {:g} at line {}; use another kind", name,
                    samples.values[least], samples.lines[least]));
}

}  // namespace

void read_noise(Section& section, Problem& problem) {
  Section own = section.section("noise", {"kind", "correlated", "shared"});
  const Names quantities = problem.measurables();
  NoiseSettings& noise = problem.noise;
  noise.kinds = read_kinds(own, quantities);
  if (own.peek("correlated").is_boolean()) {
    noise.correlated = own.flag("correlated", false);
  } else if (own.peek("correlated", "auto") == "auto") {
    own.text("correlated", "auto");
  } else {
    own.expected("correlated", R"(true, false or "auto")");
  }
  noise.shared = own.flag("shared", false);
  const std::vector<Measured>& groups = *problem.measured;
  for (const Measured& group : groups) {
    if (group.samples.error_std.empty() && group.samples.has_limits() &&
        std::ranges::any_of(problem.unknowns, &Parameter::is_function))
      section.fail("error_std",
                   fmt::format("beside an unknown function, the noise of {} cannot be learned "
                               "together with its detection limits; give its std here",
                               quantities[group.quantity]));
    require_suitable(own, group, noise.kinds[group.quantity], quantities[group.quantity]);
    if (noise.shared && noise.kinds[group.quantity] != noise.kinds[groups[0].quantity])
      own.fail("shared", "columns can share a level only if their noise is of one kind");
  }
  if (noise.shared && groups.size() > 1 &&
      std::ranges::any_of(problem.unknowns, &Parameter::is_function))
    own.fail("shared",
             "beside an unknown function each column learns its own level; remove this, or give "
             "problem.error_std");
  section.record("noise", own.finish("noise"));
}

}  // namespace nngp::inline config
