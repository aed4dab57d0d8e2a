#include "plot/page/plot_axis.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "plot/gnuplot.h"

namespace nngp::inline plot {
namespace {

// Round numbers closer together than this make an axis look crowded, though they would fit.
constexpr double kLeastTicPitch = 1.9 * kLineHeight;
// Of its values: a narrower range is rounding error, and labels would need over 12 digits.
constexpr double kLeastRelativeRange = 1e-10;
// Beyond these, a range's width or its logarithm's margins overflow.
constexpr Range kDrawableSizes{1e-280, 1e280};
constexpr std::array kRoundSteps{1.0, 2.0, 5.0};

// With 12 digits, which drops the rounding of k × step, and with a short exponent: 1e6, 2.5e-5.
std::string tic_label(double value, bool with_exponent) {
  if (value == 0) return "0";
  if (!with_exponent) return fmt::format("{:.12g}", value);
  const Names parts = split(fmt::format("{:.11e}", value), 'e');
  return fmt::format("{:.12g}e{}", parse_number(parts[0]).value_or(0), std::stoi(parts[1]));
}

// All with an exponent or all without. Plain ones have at most 3 leading zeros or 6 figures.
std::vector<Tic> labelled(const std::vector<double>& places) {
  const bool with_exponent = std::ranges::any_of(places, [](double place) {
    return place != 0 && (std::abs(place) < 0.99e-4 || std::abs(place) > 0.999999e6);
  });
  std::vector<Tic> tics(places.size());
  std::ranges::transform(places, tics.begin(), [&](double place) {
    return Tic{place, tic_label(place, with_exponent)};
  });
  return tics;
}

// The multiples of `step` in a range, with those that miss an end by rounding alone.
std::vector<double> multiples_in(Range range, double step) {
  std::vector<double> places;
  const auto last = static_cast<long>(std::floor(range.upper / step + 1e-9));
  for (auto k = static_cast<long>(std::ceil(range.lower / step - 1e-9)); k <= last; ++k)
    places.push_back(static_cast<double>(k) * step);
  return places;
}

// Ever sparser sets of round numbers, from steps of a hundredth of the range to all of it.
std::vector<std::vector<double>> even_choices(Range range, double least_step = 0) {
  const double first = std::pow(10, std::floor(std::log10(range.upper - range.lower)) - 1);
  std::vector<std::vector<double>> choices;
  for (const double decade : {first, 10 * first, 100 * first}) {
    for (const double step : kRoundSteps) {
      if (step * decade >= least_step) choices.push_back(multiples_in(range, step * decade));
    }
  }
  return choices;
}

// 1, 2 and 5 in each decade, and then powers of ten. Within one decade, even steps serve.
std::vector<std::vector<double>> logarithmic_choices(Range range) {
  if (range.upper < 10 * range.lower) return even_choices(range);
  const Range exponents{std::log10(range.lower), std::log10(range.upper)};
  std::vector<std::vector<double>> choices(1);
  for (const double exponent : multiples_in({exponents.lower - 1, exponents.upper}, 1)) {
    for (const double step : kRoundSteps) {
      const double place = step * std::pow(10, exponent);
      if (place >= range.lower && place <= range.upper) choices[0].push_back(place);
    }
  }
  for (std::vector<double> places : even_choices(exponents, 1)) {
    for (double& place : places) place = std::pow(10, place);
    choices.push_back(std::move(places));
  }
  return choices;
}

// The distance that two tics need between them.
double pitch_of(const Tic& a, const Tic& b, bool side_by_side) {
  return side_by_side ? (text_width(a.label) + text_width(b.label)) / 2 + 2 * kLetterWidth
                      : 1.5 * kLineHeight;  // √2 lines, for labels at 45 degrees
}

// From the first on, each that clears the one before it.
std::vector<Tic> thinned(const std::vector<Tic>& tics, const PlotAxis& axis, double length,
                         bool side_by_side, double least_pitch = 0) {
  std::vector<Tic> kept;
  for (const Tic& tic : tics) {
    if (kept.empty() || length * (axis.share_at(tic.place) - axis.share_at(kept.back().place)) >=
                            std::max(pitch_of(kept.back(), tic, side_by_side), least_pitch))
      kept.push_back(tic);
  }
  return kept;
}

}  // namespace

PlotAxis PlotAxis::over(std::string label, const arma::vec& values, double margin,
                        bool logarithmic) {
  arma::vec usable = values(arma::find(arma::abs(values) < kDrawableSizes.upper));
  if (logarithmic) usable = arma::log(usable(arma::find(usable > kDrawableSizes.lower)).eval());
  if (usable.empty()) return {.label = std::move(label), .range = {-1, 1}};
  const double size = max_abs(usable);
  const double width = usable.max() - usable.min();
  double slack = margin * width;
  if (width <= kLeastRelativeRange * (logarithmic ? 1 + size : size) || size < kDrawableSizes.lower)
    slack = logarithmic || size < kDrawableSizes.lower ? 1 : size / 10;
  Range range{usable.min() - slack, usable.max() + slack};
  if (logarithmic)
    range = {std::max(std::exp(range.lower), kDrawableSizes.lower),
             std::min(std::exp(range.upper), kDrawableSizes.upper)};
  return {.label = std::move(label), .range = range, .logarithmic = logarithmic};
}

double PlotAxis::share_at(double place) const {
  const Range even = logarithmic ? log_range(range.lower, range.upper) : range;
  return ((logarithmic ? std::log(place) : place) - even.lower) / (even.upper - even.lower);
}

bool spans_decades(const arma::vec& values) {
  const arma::vec finite = values(arma::find_finite(values));
  return !finite.empty() && finite.min() > 0 && finite.max() >= 100 * finite.min() &&
         10 * quantile_of(finite, 0.49) <= finite.max();
}

double width_of(const std::vector<Tic>& tics) {
  double widest = 0;
  for (const Tic& tic : tics) widest = std::max(widest, text_width(tic.label));
  return widest;
}

Tics tics_of(const PlotAxis& axis, double length, bool horizontal) {
  if (!axis.has_range()) return {};
  if (!axis.named.empty()) {
    const std::vector<Tic> level = thinned(axis.named, axis, length, horizontal);
    const std::vector<Tic> slanted = thinned(axis.named, axis, length, false);
    return slanted.size() > level.size() ? Tics{slanted, true} : Tics{level};
  }
  // Two tics are the least that give a scale, so they may stand closer.
  std::vector<Tic> last_with_two;
  for (const std::vector<double>& places :
       axis.logarithmic ? logarithmic_choices(axis.range) : even_choices(axis.range)) {
    if (places.size() < 2) continue;
    last_with_two = labelled(places);
    if (thinned(last_with_two, axis, length, horizontal, kLeastTicPitch).size() == places.size())
      return {last_with_two};
  }
  return {thinned(last_with_two, axis, length, horizontal)};
}

}  // namespace nngp::inline plot
