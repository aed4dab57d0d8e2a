#include "fit/selection/varying_noise.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <vector>

#include "base/random.h"

namespace nngp::inline fit {
namespace {

// Residuals at a time: these show a tenth's change in the noise.
constexpr int kNoiseSampleRows = 5000;
// For each row: the gain of noise that grows two and a half times along an input. With less, one
// level gives a band that holds 85% even at the noisy end.
constexpr double kLeastNoiseGain = 0.06;
// Below these shares, of the target's variance and of the residuals', there is no noise to speak
// of: what varies is how well the function is resolved.
constexpr double kLeastNoiseOfTarget = 1e-4;
constexpr double kLeastNoiseOfResiduals = 0.2;

// A row that was entered twice predicts itself, and would pass for one with no noise.
arma::uvec without_copies(const Samples& samples, const arma::uvec& rows) {
  const auto key_of = [&](uword row) {
    return as_list(arma::join_cols(samples.points.col(row), samples.values.row(row)));
  };
  std::map<std::vector<double>, int> counts;
  for (const uword row : rows) ++counts[key_of(row)];
  std::vector<uword> single;
  std::ranges::copy_if(rows, std::back_inserter(single),
                       [&](uword row) { return counts[key_of(row)] == 1; });
  // Where most rows have copies, those are repeated measurements on a coarse scale.
  return 2 * single.size() > rows.size() ? arma::uvec(single) : rows;
}

}  // namespace

std::optional<Treatment> with_varying_noise(const FitRows& rows, Treatment treatment,
                                            const Residuals& residuals) {
  const Use use = rows.settings.fit.varying_noise;
  if (use == Use::kNever) return std::nullopt;
  arma::uvec kept = rows.kept(treatment);
  if (count_of(kept) > kNoiseSampleRows)
    kept = kept(Random(rows.settings.seed, Stream::kSubset)
                    .permutation(count_of(kept))
                    .head(kNoiseSampleRows))
               .eval();
  kept = without_copies(rows.samples, kept);

  const arma::vec values = rows.latent_values(treatment)(kept);
  const arma::vec errors = values - residuals.means(kept);
  const double noise = mean_of(residuals.noise(kept));
  const bool negligible = noise < kLeastNoiseOfTarget * std::pow(spread_of(values), 2) ||
                          noise < kLeastNoiseOfResiduals * mean_of(arma::square(errors));
  if (negligible && use != Use::kAlways) return std::nullopt;
  arma::mat points = rows.samples.points.cols(kept);
  for (const int axis : treatment.ignored) points.row(axis).zeros();
  treatment.noise = learn_noise_profile(
      {points, rows.settings.gp.kernel.levels, residuals.means(kept), errors,
       residuals.variances(kept), noise},
      std::max(kDecisive, kLeastNoiseGain * count_of(kept)), use == Use::kAlways);
  if (treatment.noise.profile.terms.empty()) return std::nullopt;
  treatment.noise_factors = treatment.noise.profile.factors(rows.samples.points, residuals.means);
  return treatment;
}

}  // namespace nngp::inline fit
