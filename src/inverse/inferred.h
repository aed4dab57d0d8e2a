#pragma once

#include <memory>
#include <vector>

#include "gp/kernel_choice.h"
#include "inverse/forward.h"
#include "inverse/noise/averaging.h"
#include "problem/answer/found_front.h"

namespace nngp::inline inverse {

struct FunctionFront {
  FoundFront found;
  Front front;
  // The weights that stand for its σ, and the change of g with σ.
  arma::vec sides;
  double half_height;
};

// The posterior of the variables.
struct Inferred {
  arma::vec z;
  arma::mat covariance;
  // The ends of each variable's 95% interval, as two columns. They reach further than 1.96 stds if
  // the noise is itself uncertain, and are lopsided where the likelihood is.
  arma::mat ends;
  // How many times wider the profile likelihood has made each interval; empty if it was not used.
  // The covariance stays that of the linearisation, which holds for what the data determine.
  arma::vec stretches{};
  // The best first. Beside a function there is one, which has only its model and its levels.
  std::vector<NoiseFit> noise;
  bool noise_was_chosen = false;
  // Of the measurements, whitened by the best, by z.
  arma::mat jacobian;
  // The solution at z.
  std::unique_ptr<Accurate> solution;
  // For the functions' prior, best first.
  std::vector<KernelTrial> kernels{};
  Names function_kernels{};  // the best for each function
  std::vector<FunctionFront> fronts{};
  Warnings warnings{};

  [[nodiscard]] double stretch(uword index) const {
    return stretches.empty() ? 1 : stretches[index];
  }
  // For each variable, the half-width of its interval in stds: a quantile of Student's t.
  [[nodiscard]] arma::vec reaches() const {
    arma::vec all = (ends.col(1) - ends.col(0)) / 2 / arma::sqrt(covariance.diag());
    if (!stretches.empty()) all /= stretches;
    return all.replace(kNan, 0);
  }
  // For each measurement, the std of its noise.
  [[nodiscard]] arma::vec noise_stds() const { return noise[0].whitening->stds(noise[0].levels); }
};

}  // namespace nngp::inline inverse
