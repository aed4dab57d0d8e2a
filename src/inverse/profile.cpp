#include "inverse/profile.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/process/parallel.h"
#include "base/process/progress.h"

namespace nngp::inline inverse {
namespace {

// An interval shorter than this many scales is on a straight piece.
constexpr double kStraightScales = 0.02;
// The root of the rise in misfit at an end of the interval may be off by this factor, which makes
// the 2.5% beyond that end 2% or 3%.
constexpr double kSkewFactor = 1.05;
// An end is found to this share of that root, within so many trials. Each goes at most this many
// times as far as the last, and none further than the last number of scales.
constexpr double kEndPrecision = 0.01;
constexpr int kMostEndTrials = 12;
constexpr double kMostEndGrowth = 3;
constexpr double kFarthestEnd = 7;
// The others start near their best, so they need few steps.
constexpr GaussNewtonOptions kProfileSteps{15, 0.01};

class ProfileLikelihood {
 public:
  ProfileLikelihood(const Variables& variables, Forward forward, const arma::vec& offset,
                    const Inferred& inferred)
      : variables_(variables),
        forward_(std::move(forward)),
        offset_(offset),
        z_(inferred.z),
        noise_(inferred.noise[0]),
        centre_(at(z_)) {}

  // Of the interval on one side, where a parabola would put it `reach` from the estimate. NaN if
  // the profile does not rise so far.
  double end_of(uword index, double reach) {
    const arma::vec direction = noise_.covariance.col(index) / noise_.covariance(index, index);
    const double wanted = std::abs(reach) / std::sqrt(noise_.covariance(index, index));
    if (!centre_) return kNan;
    if (is_quadratic(index, reach * direction, wanted)) return z_[index] + reach;
    was_profiled_ = true;
    const Box& bounds = variables_.bounds();
    const double room =
        reach < 0 ? z_[index] - bounds.lower[index] : bounds.upper[index] - z_[index];
    const double farthest = std::min(room, kFarthestEnd * variables_.scales(z_)[index]);
    // The distances that are known to be inside and outside, with their roots.
    Range distances{0, kInfinity};
    Range roots{0, kInfinity};
    arma::vec inside = z_;
    double distance = std::min({std::abs(reach), farthest, variables_.scales(z_)[index]});
    for (int trial = 0; trial < kMostEndTrials && distance > 0; ++trial) {
      const double value = z_[index] + std::copysign(distance, reach);
      const arma::vec along =
          distances.lower > 0 ? arma::vec((inside - z_) / (inside[index] - z_[index])) : direction;
      const GaussNewtonSummary best =
          best_with(index, inside + (value - inside[index]) * along, inside, value);
      const double root = root_of_rise(best.cost);
      if (std::abs(root - wanted) < kEndPrecision * wanted) return value;
      if (root < wanted && distance == farthest) return farthest == room ? value : kNan;
      const double slope = (root - roots.lower) / (distance - distances.lower);
      if (root < wanted) inside = best.x;
      (root < wanted ? distances.lower : distances.upper) = distance;
      (root < wanted ? roots.lower : roots.upper) = root;
      // By secants until it is bracketed, and then by false position that keeps off the bracket's
      // ends.
      if (std::isinf(distances.upper)) {
        distance = std::min({slope > 0 ? distance + (wanted - root) / slope : kInfinity,
                             kMostEndGrowth * distance, farthest});
      } else {
        const double share =
            std::isinf(roots.upper) ? 0.5 : (wanted - roots.lower) / (roots.upper - roots.lower);
        distance = std::lerp(distances.lower, distances.upper, std::clamp(share, 0.1, 0.9));
      }
    }
    if (farthest == 0) return z_[index];
    return std::isfinite(roots.upper) ? z_[index] + std::copysign(distance, reach) : kNan;
  }

  [[nodiscard]] bool was_profiled() const { return was_profiled_; }

 private:
  std::optional<Linearised> at(const arma::vec& z) {
    std::optional<Linearised> raw = forward_.at(variables_.values(z));
    if (!raw) return std::nullopt;
    raw->residuals += offset_;
    return variables_.weighted(noise_.whitening->apply(*raw, noise_.levels), z);
  }

  [[nodiscard]] double root_of_rise(double cost) const {
    return std::sqrt(std::max(2 * (cost - centre_.value_or(Linearised{}).cost()), 0.0));
  }

  // The others follow as their covariance says, and then by one step more, so that a valley that
  // only bends is not held against the interval.
  bool is_quadratic(uword index, const arma::vec& move, double wanted) {
    const arma::vec scales = variables_.scales(z_);
    if (!variables_.bounds().contains(z_ + move) ||
        arma::any(z_ <= variables_.bounds().lower || z_ >= variables_.bounds().upper))
      return false;
    if (max_abs(move / scales) < kStraightScales) return true;
    std::optional<Linearised> there = at(z_ + move);
    if (!there) return false;
    there->residuals += there->jacobian * bounded_step(*there, z_ + move, scales,
                                                       held_at(index, z_[index] + move[index]), 1);
    const double ratio = root_of_rise(there->cost()) / wanted;
    return ratio < kSkewFactor && ratio > 1 / kSkewFactor;
  }

  [[nodiscard]] Box held_at(uword index, double value) const {
    Box bounds = variables_.bounds();
    bounds.lower[index] = bounds.upper[index] = value;
    return bounds;
  }

  // From the better of two starts.
  GaussNewtonSummary best_with(uword index, const arma::vec& predicted, const arma::vec& known,
                               double value) {
    const Box bounds = held_at(index, value);
    const auto cost_at = [&](const arma::vec& z) {
      const std::optional<Linearised> there = at(bounds.clamped(z));
      return there ? there->cost() : kInfinity;
    };
    const bool is_far = max_abs((predicted - known) / variables_.scales(known)) > 1;
    return gauss_newton(
        {[&](const arma::vec& z) { return at(z); },
         [&](const arma::vec& z) { return variables_.scales(z); }, bounds},
        bounds.clamped(is_far && cost_at(known) < cost_at(predicted) ? known : predicted),
        kProfileSteps);
  }

  const Variables& variables_;
  Forward forward_;
  const arma::vec& offset_;
  const arma::vec& z_;
  const NoiseFit& noise_;
  std::optional<Linearised> centre_;
  bool was_profiled_ = false;
};

}  // namespace

void profile_intervals(const Variables& variables, Forward& forward, const arma::vec& offset,
                       Inferred& inferred) {
  const int count = variables.size();
  Progress progress("following the likelihood to the ends of the intervals", count);
  static_cast<void>(forward.at(variables.values(inferred.z)));
  arma::mat ends = inferred.ends;
  arma::vec profiled(count);
  parallel_for(count, [&](int index) {
    ProfileLikelihood profile(variables, forward, offset, inferred);
    for (const uword side : {0, 1})
      ends(index, side) = profile.end_of(index, ends(index, side) - inferred.z[index]);
    profiled[index] = profile.was_profiled() ? 1 : 0;
    progress.advance();
  });
  Names open;
  arma::vec stretch = arma::ones(count);
  for (const Parameter* constant : variables.constants()) {
    const int at = constant->first;
    if (ends.row(at).has_nan()) open.push_back(constant->name);
    const double width = inferred.ends(at, 1) - inferred.ends(at, 0);
    for (const uword side : {0, 1}) {
      if (!std::isnan(ends(at, side))) inferred.ends(at, side) = ends(at, side);
    }
    if (profiled[at] != 0) stretch[at] = (inferred.ends(at, 1) - inferred.ends(at, 0)) / width;
  }
  inferred.stretches = stretch;
  if (!open.empty()) inferred.warnings.push_back(warn::not_quadratic(open, false));
}

}  // namespace nngp::inline inverse
