#include "stencil/features/line_probe.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "formula/primitives.h"

namespace nngp::inline stencil {
namespace {

// Probes close in on a landmark by halves, down to 1e-10 of the width.
constexpr int kLandmarkHalvings = 33;
// A piece is resolved if a polynomial through this many of Chebyshev's points fits it: of twice the
// stencils' degree.
constexpr int kPieceNodes = 17;

// The largest parts that are of degree 1 in a coordinate, and that something nonlinear is done to.
std::vector<Formula> linear_parts(const Formula& formula, int axis) {
  std::unordered_map<const Formula::Node*, int> degrees;
  std::vector<Formula> found;
  for (const Formula& part : formula.parts()) {
    const Formula::Node& node = part.node();
    const std::string_view name = node.primitive != nullptr ? node.primitive->name : "";
    int degree = node.slot == axis ? 1 : 0;
    for (size_t k = 0; k < node.arguments.size(); ++k) {
      const int own = degrees.at(&node.arguments[k].node());
      const bool keeps_degree = name == "+" || name == "-" || (name == "/" && k == 0);
      degree = name == "*" ? degree + own : std::max(degree, keeps_degree ? own : 2 * own);
    }
    degrees[&node] = std::min(degree, 2);
    for (const Formula& argument : node.arguments) {
      if (degree > 1 && degrees.at(&argument.node()) == 1) found.push_back(argument);
    }
  }
  return found;
}

}  // namespace

LineProbe::LineProbe(const Formula& formula, const Box& region, int axis)
    : region_(region), axis_(axis), values_({formula}), linear_(linear_parts(formula, axis)) {}

arma::mat LineProbe::points(const arma::rowvec& through, const arma::vec& places) const {
  arma::mat all = arma::repmat(through, places.n_elem, 1);
  all.col(axis_) = places;
  return all;
}

arma::vec LineProbe::at(const arma::rowvec& through, const arma::vec& places) const {
  return values_.evaluate(points(through, places));
}

arma::vec LineProbe::landmarks(const arma::rowvec& through) const {
  const double lower = region_.lower[axis_];
  const double upper = region_.upper[axis_];
  const arma::mat ends = linear_.evaluate(points(through, {lower, upper}));
  const arma::vec zeros = lower + (upper - lower) * (ends.row(0) / (ends.row(0) - ends.row(1))).t();
  const arma::vec inside = arma::unique(zeros(arma::find(zeros >= lower && zeros <= upper)));
  return inside.head(std::min(inside.n_elem, kMostLandmarks));
}

arma::vec LineProbe::probes(const arma::rowvec& through, int even) const {
  const double width = region_.width(axis_);
  const arma::vec offsets =
      width * arma::exp2(-arma::regspace(std::floor(std::log2(even)) - 2, kLandmarkHalvings));
  arma::vec all = region_.lower[axis_] + width * arma::regspace(0.5, even) / even;
  for (const double landmark : landmarks(through))
    all = arma::join_cols(all, landmark - offsets, landmark + offsets);
  std::sort(all.begin() + even, all.end());
  std::inplace_merge(all.begin(), all.begin() + even, all.end());
  return all(arma::find(all > region_.lower[axis_] && all < region_.upper[axis_]));
}

double LineProbe::misfit_on(const Line& line, double from, double to) const {
  static const arma::vec angles = std::numbers::pi * arma::regspace(0.5, kPieceNodes) / kPieceNodes;
  static const arma::mat transform =
      2 * arma::cos(arma::regspace(0, kPieceNodes - 1) * angles.t()) / kPieceNodes;
  const arma::vec terms =
      transform * at(line.through, from + (to - from) * (1 + arma::cos(angles)) / 2);
  const double* first = std::upper_bound(line.places.begin(), line.places.end(), from);
  const double* last = std::lower_bound(first, line.places.end(), to);
  double misfit = max_abs(terms.tail(2));
  // Clenshaw's recurrence, at all the probes together.
  const arma::vec s = 2 * (arma::vec(first, last - first) - from) / (to - from) - 1;
  arma::vec next(s.n_elem);
  arma::vec after(s.n_elem);
  for (int k = kPieceNodes - 1; k > 0; --k) {
    for (uword i = 0; i < s.n_elem; ++i) after[i] = terms[k] + 2 * s[i] * next[i] - after[i];
    next.swap(after);
  }
  const double* values = line.values.begin() + (first - line.places.begin());
  for (uword i = 0; i < s.n_elem; ++i)
    misfit = std::max(misfit, std::abs(terms[0] / 2 + s[i] * next[i] - after[i] - values[i]));
  return misfit;
}

}  // namespace nngp::inline stencil
