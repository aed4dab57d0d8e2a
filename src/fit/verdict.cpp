#include "fit/verdict.h"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

namespace nngp::inline fit {
namespace {

// Any two rows lie on a line.
constexpr int kLeastRowsToJudge = 3;
// Shares of the target's variance, explained out of sample. Below the first a fit has found
// nothing. Below the second it has only if the likelihood pays for its hyperparameters.
constexpr double kNothingExplained = 0.05;
constexpr double kLittleExplained = 0.4;
// With fewer, the best hyperparameters are tuned to the very rows that are then left out.
constexpr int kLeastRowsPerHyperparameter = 4;
// Two std hold 95%. A band is poor if it holds less than this, and chance does not explain it.
constexpr double kOutsideTwoStd = 0.05;
constexpr double kPoorCoverage = 0.8;
constexpr double kUnlikelyCoverage = 0.01;

double nlml_of_pure_noise(int count, double std) {
  return count * (std::log(std) + (1 + std::log(2 * std::numbers::pi)) / 2);
}

bool explains_something(const FitQuality& quality) {
  const int count = count_of(quality.values);
  const double spread = spread_of(quality.values);
  // The other rows' mean is further from a row than the mean of all is.
  const double explained = 1 - std::pow(root_mean_square(quality.left_out_means - quality.values) /
                                            spread * (count - 1) / count,
                                        2);
  // Nearest neighbours have no likelihood of all the rows, and far more rows than hyperparameters.
  const bool pays =
      std::isnan(quality.nlml) || nlml_of_pure_noise(count, spread) - quality.nlml >
                                      (quality.averaged ? 0 : quality.hyperparameters);
  return explained >= kLittleExplained || (explained >= kNothingExplained && pays);
}

}  // namespace

void judge_fit(const Problem& problem, const FitQuality& quality, Result& result) {
  const int count = count_of(quality.values);
  const bool table = problem.type == ProblemType::kData;
  const std::string target = excerpt(problem.target);
  if (count < kLeastRowsToJudge) {
    result.warnings.push_back(warn::too_few_rows(count, target));
  } else if (is_constant(quality.values)) {
    if (table)
      result.notes.push_back(
          fmt::format("{} is constant: it is the same in every row, so there is nothing to learn, "
                      "and the band has no width",
                      target));
  } else if (!explains_something(quality)) {
    result.warnings.push_back(warn::nothing_explained(target, table));
  } else if (table && !quality.averaged &&
             count < kLeastRowsPerHyperparameter * quality.hyperparameters) {
    result.warnings.push_back(warn::too_many_hyperparameters(count, quality.hyperparameters));
  }
}

void judge_band(const Problem& problem, const Prediction& prediction, Result& result) {
  const double coverage = score(prediction).coverage;
  const int count = count_of(prediction.mean);
  if (problem.type != ProblemType::kData || !(coverage < kPoorCoverage)) return;
  if (binomial_tail(static_cast<int>(std::lround((1 - coverage) * count)), count, kOutsideTwoStd) >=
      kUnlikelyCoverage)
    return;
  int beyond = 0;
  for (uword i = 0; i < prediction.points.n_cols; ++i)
    beyond += result.model.space.box.contains(prediction.points.col(i)) ? 0 : 1;
  // They are to blame only if there are enough of them to be the rows that were missed.
  result.warnings.push_back(
      warn::poor_coverage(coverage, result.predicts_left_out, beyond >= (1 - coverage) * count));
}

}  // namespace nngp::inline fit
