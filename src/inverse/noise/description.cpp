#include "inverse/noise/description.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace nngp::inline inverse {
namespace {

std::string describe_variance(NoiseKind kind, double level) {
  if (kind == NoiseKind::kRelative) return fmt::format("relative, of {:.2g}%", 100 * level);
  if (kind == NoiseKind::kLognormal) return fmt::format("log-normal, of {:.2g}%", 100 * level);
  if (kind == NoiseKind::kCount)
    return fmt::format("that of counts, with {:.2g} times Poisson's variance", level * level);
  return "additive";
}

bool have_same_kinds(const NoiseFit& a, const NoiseFit& b) {
  return std::ranges::equal(a.model.variances, b.model.variances, {}, &VarianceFunction::kind,
                            &VarianceFunction::kind);
}

}  // namespace

std::string describe_noise(const Problem& problem, const Data& data,
                           const std::vector<NoiseFit>& fits, bool had_choice) {
  const auto share_of = [&](const auto& passes) {
    double share = 0;
    for (const NoiseFit& fit : fits) share += passes(fit) ? fit.weight : 0;
    return share;
  };
  const auto share_like = [&](const NoiseFit& one) {
    return share_of([&](const NoiseFit& fit) { return have_same_kinds(fit, one); });
  };
  const NoiseFit& best = *std::ranges::max_element(fits, {}, share_like);
  Names kinds;
  for (int group = 0; group < data.count(); ++group)
    kinds.push_back(describe_variance(best.model.variances[group].kind, best.levels[group]));
  if (std::ranges::count(kinds, kinds[0]) == count_of(kinds)) kinds.resize(1);
  for (int group = 0; group < data.count() && kinds.size() > 1; ++group)
    kinds[group] += " in " + problem.measurables()[data.groups()[group].quantity];
  const double white =
      share_of([](const NoiseFit& fit) { return fit.model.correlation.is_white(); });
  if (!had_choice && kinds == Names{"additive"}) return "";
  const auto odds = [&](double share) {
    return had_choice && share < 0.995 ? fmt::format(" (probability {:.2f})", share) : "";
  };
  return fmt::format(
      "{} {}{}, and {}{}", had_choice ? "the data prefer noise that is" : "the noise is",
      join(kinds, "; "), odds(share_like(best)),
      white >= 0.5 ? "independent" : "correlated, as a drift or a missing term makes it",
      odds(std::max(white, 1 - white)));
}

}  // namespace nngp::inline inverse
