#include "fit/verdict.h"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <string>

namespace nngp {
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
    result.warnings.push_back(
        fmt::format("{} row{} cannot show how {} varies, so the band is a guess; add rows", count,
                    count == 1 ? "" : "s", target));
  } else if (is_constant(quality.values)) {
    if (table)
      result.notes.push_back(
          fmt::format("{} is constant: it is the same in every row, so there is nothing to learn, "
                      "and the band has no width",
                      target));
  } else if (!explains_something(quality)) {
    result.warnings.push_back(
        fmt::format("the fit explains nearly everything as noise: it predicts {} little better "
                    "than the mean does; {}",
                    target,
                    table ? "add rows, or inputs that it depends on"
                          : "raise points.train, or try another model.kernel"));
  } else if (table && !quality.averaged &&
             count < kLeastRowsPerHyperparameter * quality.hyperparameters) {
    result.warnings.push_back(fmt::format(
        "{} rows cannot fix {} hyperparameters, so the band and the leave-one-out error are likely "
        "too small; add rows, or let model.kernel auto average over them",
        count, quality.hyperparameters));
  }
}

void judge_band(const Problem& problem, const Prediction& prediction, Result& result) {
  const double coverage = score(prediction).coverage;
  const int count = count_of(prediction.mean);
  if (problem.type != ProblemType::kData || !(coverage < kPoorCoverage)) return;
  if (binomial_tail(static_cast<int>(std::lround((1 - coverage) * count)), count, kOutsideTwoStd) >=
      kUnlikelyCoverage)
    return;
  result.warnings.push_back(fmt::format(
      "the band holds only {:.0f}% of the {} rows, where it should hold 95%, so its coverage is "
      "poor; {}",
      100 * coverage, result.predicts_left_out ? "left-out" : "test",
      result.predicts_left_out ? "check the error bars, or let the noise be learned"
                               : "they differ from the training rows, so train on some like them"));
}

}  // namespace nngp
