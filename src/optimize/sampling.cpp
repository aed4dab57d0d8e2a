#include "optimize/sampling.h"

#include <cmath>
#include <numbers>

#include "base/linalg.h"
#include "base/process/interrupt.h"

namespace nngp::inline optimize {
namespace {

// Variables are scaled so that f is smooth over a unit. Less would show its rounding error.
constexpr double kCurvatureStep = 0.1;
// Tails heavy enough to hold the prior's, where the likelihood levels off.
constexpr int kDegreesOfFreedom = 4;
// Each try halves the bracket on average, so by then the move is nothing.
constexpr int kMostShrinks = 30;

}  // namespace

Laplace laplace_at(const Objective& f, const arma::vec& mode, const arma::vec& prior_std) {
  arma::mat curvature(mode.n_elem, mode.n_elem);
  arma::vec above(mode.n_elem);
  arma::vec below(mode.n_elem);
  for (uword i = 0; i < mode.n_elem; ++i) {
    arma::vec step(mode.n_elem);
    step[i] = kCurvatureStep;
    f(mode + step, above);
    f(mode - step, below);
    curvature.col(i) = (above - below) % prior_std * (prior_std[i] / (2 * kCurvatureStep));
  }
  const Eigensystem axes = symmetric_eigensystem((curvature + curvature.t()) / 2);
  const arma::vec sharpness = arma::sqrt(arma::clamp(axes.values, 1, kInfinity));
  return {mode, arma::diagmat(prior_std) * axes.vectors * arma::diagmat(1 / sharpness),

          f(mode, above) + arma::accu(arma::log(sharpness))};
}

arma::mat slice_chain(const std::function<double(const arma::vec&)>& f, const Laplace& shape,
                      int steps, Random& random) {
  const uword size = shape.mode.n_elem;
  const uword freedom = kDegreesOfFreedom + size;
  // -log of the density over Student's
  const auto excess = [&](const arma::vec& z) {
    return f(shape.mode + shape.root * z) -
           static_cast<double>(freedom) / 2 * std::log1p(arma::dot(z, z) / kDegreesOfFreedom);
  };
  arma::mat states(size, steps);
  arma::vec z(size);
  double here = excess(z);
  for (int step = 0; step < steps; ++step) {
    throw_if_interrupted();
    // Student's t is a Gaussian whose variance is drawn first.
    const double variance =
        (kDegreesOfFreedom + arma::dot(z, z)) / arma::accu(arma::square(random.normals(freedom)));
    const arma::vec other = std::sqrt(variance) * random.normals(size);
    const double ceiling = here - std::log(random.uniform());
    double angle = 2 * std::numbers::pi * random.uniform();
    double lowest = angle - 2 * std::numbers::pi;
    double highest = angle;
    for (int shrink = 0; shrink < kMostShrinks; ++shrink) {
      const arma::vec tried = std::cos(angle) * z + std::sin(angle) * other;
      if (const double there = excess(tried); there < ceiling) {
        z = tried;
        here = there;
        break;
      }
      (angle < 0 ? lowest : highest) = angle;
      angle = std::lerp(lowest, highest, random.uniform());
    }
    states.col(step) = shape.mode + shape.root * z;
  }
  return states;
}

}  // namespace nngp::inline optimize
