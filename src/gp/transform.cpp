#include "gp/transform.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nngp::inline gp {
namespace {

// With it the root of a Poisson count has nearly the same variance at any rate (Anscombe 1948).
constexpr double kAnscombeOffset = 3.0 / 8;

// The least that is above 0, which shows how finely the values were measured.
double resolution_of(const arma::vec& distances) {
  const arma::vec positive = distances(arma::find(distances > 0));
  return positive.empty() ? 1 : positive.min();
}

}  // namespace

Transform Transform::of(Kind kind, const arma::vec& values) {
  if (kind == Kind::kSqrt) return {kind, kAnscombeOffset * std::min(resolution_of(values), 1.0)};
  if (kind != Kind::kLogit) return {kind};
  const double upper = values.max() <= 1 ? 1 : 100;
  const arma::vec distances = arma::min(values, upper - values);
  return {kind, distances.min() > 0 ? 0 : resolution_of(distances) / 2, upper};
}

bool Transform::takes(double value) const {
  if (kind == Kind::kLog) return value > 0;
  return is_identity() || (value >= 0 && (kind == Kind::kSqrt || value <= upper));
}

std::string Transform::noun() const {
  return Names{"value", "logarithm", "log odds", "square root"}[static_cast<int>(kind)];
}

arma::vec Transform::latent(const arma::vec& values) const {
  if (kind == Kind::kLog) return arma::log(values);
  if (kind == Kind::kLogit) return arma::log((values + offset) / (upper - values + offset));
  return kind == Kind::kSqrt ? arma::vec(arma::sqrt(values + offset)) : values;
}

arma::vec Transform::slopes(const arma::vec& values) const {
  if (kind == Kind::kLog) return 1 / values;
  if (kind == Kind::kLogit) return 1 / (values + offset) + 1 / (upper - values + offset);
  if (kind == Kind::kSqrt) return 0.5 / arma::sqrt(values + offset);
  return arma::ones(values.n_elem);
}

// The logistic function is close to Φ(z √(π/8)), which a Gaussian averages in closed form.
arma::vec Transform::expected(const arma::vec& latents, const arma::vec& noise) const {
  if (kind == Kind::kLog) return arma::exp(latents + noise / 2);
  if (kind == Kind::kLogit) {
    const arma::vec odds_against =
        arma::exp(-latents / arma::sqrt(1 + std::numbers::pi / 8 * noise));
    return arma::clamp((upper + 2 * offset) / (1 + odds_against) - offset, 0, upper);
  }
  if (kind == Kind::kSqrt)
    return arma::clamp(arma::square(arma::clamp(latents, 0, kInfinity)) + noise - offset, 0,
                       kInfinity);
  return latents;
}

Moments Transform::user_moments(const Moments& latents, const arma::vec& noise) const {
  if (is_identity()) return latents;
  return {expected(latents.mean, noise), (expected(latents.mean + 2 * latents.std, noise) -
                                          expected(latents.mean - 2 * latents.std, noise)) /
                                             4};
}

const Names& transform_names() {
  static const Names names{"none", "log", "logit", "sqrt"};
  return names;
}

void take_logarithms(const std::vector<LogInput>& inputs, arma::mat& points) {
  for (const LogInput& input : inputs) {
    points.row(input.axis).transform([floor = input.floor](double x) {
      return x >= floor ? std::log(x) : std::log(floor) + x / floor - 1;
    });
  }
}

void undo_logarithms(const std::vector<LogInput>& inputs, arma::mat& points) {
  for (const LogInput& input : inputs) points.row(input.axis) = arma::exp(points.row(input.axis));
}

bool has_axis(const std::vector<LogInput>& inputs, int axis) {
  return std::ranges::count(inputs, axis, &LogInput::axis) > 0;
}

}  // namespace nngp::inline gp
