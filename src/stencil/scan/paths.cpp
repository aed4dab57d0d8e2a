#include "stencil/scan/paths.h"

#include <cmath>
#include <utility>

namespace nngp::inline stencil {
namespace {

// Of the values at a bracket's first ends. A feature that is narrower is near the rounding of θ.
constexpr double kZeroShare = 1e-10;
// The method has order 1.4, but at a jump it is no faster than bisection.
constexpr int kMostZeroIterations = 60;

}  // namespace

Paths::Paths(const arma::vec& fractions, std::vector<arma::mat> frames)
    : fractions_(fractions), basis_(fractions), frames_(std::move(frames)) {}

arma::vec Paths::weights(double fraction, int order) const {
  arma::vec result(fractions_.n_elem);
  basis_.evaluate(fraction, order, result.memptr());
  return result;
}

// About the first frame, so that what is constant stays exactly so.
arma::mat Paths::at(const std::vector<Point>& points) const {
  arma::mat variables(points.size(), frames_[0].n_cols);
  for (size_t i = 0; i < points.size(); ++i) {
    const arma::vec own = weights(points[i].fraction, 0);
    for (uword slot = 0; slot < variables.n_cols; ++slot) {
      const double first = frames_[0].at(points[i].row, slot);
      double change = 0;
      for (size_t k = 1; k < frames_.size(); ++k)
        change += own[k] * (frames_[k].at(points[i].row, slot) - first);
      variables.at(i, slot) = first + change;
    }
  }
  return variables;
}

std::vector<Paths::Point> Paths::zeros(const Program& program,
                                       std::vector<Bracket> brackets) const {
  std::vector<Point> found(brackets.size());
  std::vector<double> small(brackets.size());
  std::vector<size_t> open(brackets.size());
  for (size_t k = 0; k < brackets.size(); ++k) {
    small[k] = kZeroShare * std::abs(brackets[k].value_to - brackets[k].value_from);
    open[k] = k;
  }
  for (int iteration = 0; iteration < kMostZeroIterations && !open.empty(); ++iteration) {
    std::vector<Point> trials;
    for (const size_t k : open) {
      const Bracket& b = brackets[k];
      const double share = b.value_from / (b.value_from - b.value_to);
      trials.push_back(
          found[k] = {b.row, std::lerp(b.from, b.to, std::isfinite(share) ? share : 0.5)});
    }
    const arma::mat values = program.evaluate(at(trials));
    size_t left = 0;
    for (size_t i = 0; i < trials.size(); ++i) {
      Bracket& b = brackets[open[i]];
      const double value = values.at(i, b.column);
      if (!(std::abs(value) > small[open[i]])) continue;
      // `to` is always the latest trial. An end that stays has its value halved.
      if ((value < 0) == (b.value_to < 0)) {
        b.value_from /= 2;
      } else {
        b.from = b.to;
        b.value_from = b.value_to;
      }
      b.to = trials[i].fraction;
      b.value_to = value;
      open[left++] = open[i];
    }
    open.resize(left);
  }
  return found;
}

}  // namespace nngp::inline stencil
