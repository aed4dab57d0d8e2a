#include "inverse/estimates.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "base/distributions.h"
#include "base/linalg.h"
#include "base/random.h"
#include "formula/unknown_parts.h"
#include "geometry/designs.h"
#include "inverse/noise/description.h"
#include "stencil/solve/unknown_derivatives.h"

namespace nngp::inline inverse {
namespace {

// Of a function's file, by the number of its axes: as for the default test points.
constexpr std::array<int, 4> kFunctionPointsPerAxis{0, 201, 41, 13};
// Of the range that a field visits, on each side.
constexpr double kShownBeyond = 0.1;
// Each is a solve, and a grid of values in the model's file.
constexpr uword kLeadingDirections = 104;
constexpr uword kMergedDirections = 24;
// Of the largest variance. A direction with less adds nothing to any band.
constexpr double kNegligibleDirection = 1e-8;

ConstantEstimate constant_estimate(const Parameter& constant, const Variables& variables,
                                   const Inferred& inferred) {
  const int at = constant.first;
  const auto value_at = [&](const arma::vec& z) {
    return variables.values(variables.bounds().clamped(z))[at];
  };
  return {constant.name,
          value_at(inferred.z),
          std::sqrt(std::max(inferred.covariance(at, at), 0.0)) * inferred.stretch(at) *
              variables.slopes(inferred.z)[at],
          value_at(inferred.ends.col(0)),
          value_at(inferred.ends.col(1)),
          constant.exact ? constant.exact->node().number : kNan};
}

// The range of a function on an interval, from samples. A change of sign in the direction opposite
// to the slope on both sides is a pole, and the range is then (-∞, ∞).
Range range_between(const std::function<double(double)>& function, double from, double to) {
  constexpr int kSamples = 101;  // an extreme within is then right to about 1e-4 of the range
  arma::vec values = arma::linspace(from, to, kSamples);
  values.transform(function);
  values = values(arma::find_finite(values)).eval();
  if (values.empty()) return {-kInfinity, kInfinity};
  const arma::vec steps = arma::diff(values);
  for (uword k = 0; k < steps.n_elem && steps.n_elem > 1; ++k) {
    if (values[k] * values[k + 1] < 0 && (k == 0 || steps[k] * steps[k - 1] < 0) &&
        (k + 1 == steps.n_elem || steps[k] * steps[k + 1] < 0))
      return {-kInfinity, kInfinity};
  }
  return {values.min(), values.max()};
}

// A function of one constant takes its values over that constant's interval. One of several is by
// the delta method, in logarithms if it is positive and they are all searched for in logarithms.
ConstantEstimate derived_estimate(const Output& output, const Variables& variables,
                                  const Inferred& inferred) {
  const auto value_at = [&](const arma::vec& z) {
    const arma::vec values = variables.values(variables.bounds().clamped(z));
    return output.formula.substitute(unknowns_at(values, true)).evaluate(arma::zeros(1, 1))[0];
  };
  const arma::vec gradient =
      Directions{variables.size()}.of(
          output.formula.substitute(unknowns_at(variables.values(inferred.z), true)),
          arma::zeros(1, 1)) %
      variables.slopes(inferred.z);
  const arma::uvec used = arma::find(gradient != 0);
  const double mean = value_at(inferred.z);
  double std = std::sqrt(std::max(arma::dot(gradient, inferred.covariance * gradient), 0.0));
  Range ends{mean, mean};
  if (used.n_elem == 1) {
    std *= inferred.stretch(used[0]);
    ends = range_between(
        [&](double value) {
          arma::vec z = inferred.z;
          z[used[0]] = value;
          return value_at(z);
        },
        inferred.ends(used[0], 0), inferred.ends(used[0], 1));
  } else if (!used.empty()) {
    const double reach = std * inferred.reaches().eval()(used).max();
    ends = mean > 0 && std::ranges::all_of(used, [&](uword k) { return variables.is_logarithm(k); })
               ? Range{mean * std::exp(-reach / mean), mean * std::exp(reach / mean)}
               : Range{mean - reach, mean + reach};
  }
  return {output.name,
          mean,
          std,
          std::min(ends.lower, mean),
          std::max(ends.upper, mean),
          output.exact && output.exact->is_number() ? output.exact->node().number : kNan};
}

// One that differs between the experiments is named for each.
std::vector<ConstantEstimate> derived_estimates(const Problem& problem, const Variables& variables,
                                                const Inferred& inferred) {
  std::vector<ConstantEstimate> all;
  for (size_t index = 0; index < problem.outputs.size(); ++index) {
    // A constant of zero may take the unknowns or the fields out of it in one experiment.
    bool varies = false;
    bool has_unknowns = false;
    for (int experiment = 0; experiment < problem.experiments(); ++experiment) {
      const Formula& formula = problem.experiment(experiment).outputs[index].formula;
      varies = varies || !formula.slots().empty();
      has_unknowns = has_unknowns || !formula.is_number();
    }
    if (varies || !has_unknowns) continue;
    std::vector<ConstantEstimate> own;
    own.reserve(problem.experiments());
    for (int experiment = 0; experiment < problem.experiments(); ++experiment)
      own.push_back(
          derived_estimate(problem.experiment(experiment).outputs[index], variables, inferred));
    if (std::ranges::count(own, own[0].mean, &ConstantEstimate::mean) == count_of(own))
      own.resize(1);
    for (size_t k = 0; k < own.size() && own.size() > 1; ++k)
      own[k].name += fmt::format("[{}]", problem.experiment_names[k]);
    std::ranges::copy(own, std::back_inserter(all));
  }
  return all;
}

// ν s² / σ² is χ² with ν degrees of freedom.
ConstantEstimate noise_estimate(const std::string& quantity, double level, double freedom) {
  return {"noise_" + quantity, level, level / std::sqrt(2 * freedom),
          level / std::sqrt(fisher_quantile(0.025, freedom, kInfinity)),
          level / std::sqrt(fisher_quantile(0.975, freedom, kInfinity))};
}

Range covered_range(const Problem& problem, int axis, const Box& visited) {
  if (axis >= problem.region().dimension()) return {visited.lower[axis], visited.upper[axis]};
  Range range{kInfinity, -kInfinity};
  for (const Measured& group : *problem.measured)
    range = {std::min(range.lower, group.samples.points.row(axis).min()),
             std::max(range.upper, group.samples.points.row(axis).max())};
  return range;
}

FunctionEstimate function_estimate(const Problem& problem, const Parameter& function,
                                   const Inferred& inferred, const Box& visited) {
  // A function of a field is shown a little beyond the values that the field takes.
  const Box sought = problem.argument_box();
  const Box region{sought.clamped(visited.lower - kShownBeyond * visited.widths()),
                   sought.clamped(visited.upper + kShownBeyond * visited.widths())};
  const arma::uvec axes = arma::conv_to<arma::uvec>::from(function.axes);
  FunctionEstimate estimate{function.name,
                            {},
                            {},
                            Box{region.lower(axes), region.upper(axes)}.from_unit(
                                even_grid(count_of(axes), kFunctionPointsPerAxis.at(axes.n_elem)))};
  for (const int axis : function.axes) estimate.axes.push_back(problem.argument_name(axis));
  estimate.covered = covered_range(problem, function.axes[0], visited);
  if (problem.space.shape &&
      static_cast<int>(arma::accu(axes < static_cast<uword>(problem.space.shaped()))) ==
          problem.space.shaped()) {
    const arma::mat in_order = estimate.points.rows(arma::sort_index(axes));
    estimate.points = estimate.points.cols(problem.space.inside(in_order)).eval();
  }
  arma::mat points(region.dimension(), estimate.points.n_cols);
  points.rows(axes) = estimate.points;
  // The spline's ripples at a jump give way to the jump itself, and the band spans that change.
  // Where the draws' σ is not ±1, the truth is on the upper side with chance (1 + σ) / 2.
  arma::vec ripples(function.size());
  arma::vec means(points.n_cols);
  arma::vec variances(points.n_cols);
  for (const auto& [found, front, weights, half_height] : inferred.fronts) {
    if (found.unknown != function.name || !found.is_jump) continue;
    const arma::vec sides = mean_sides(front, points);
    ripples += half_height * weights;
    means += half_height * sides;
    variances += half_height * half_height * (1 - arma::square(sides));
  }
  for (uword i = 0; i < means.n_elem; ++i) {
    std::vector<uword> entries;
    std::vector<double> weights;
    function.table().for_weights(estimate.points.colptr(i), [&](uword index, double weight) {
      entries.push_back(function.first + index);
      weights.push_back(weight);
    });
    const arma::uvec own(entries);
    const arma::vec w(weights);
    const double change = means[i] - arma::dot(w, ripples(own - function.first));
    means[i] = arma::dot(w, inferred.z(own)) + change;
    variances[i] += arma::dot(w, inferred.covariance(own, own) * w) + change * change / 4;
  }
  const arma::vec stds = arma::sqrt(arma::clamp(variances, 0, kInfinity));
  estimate.mean = function.link_at(points, means);
  estimate.lower = function.link_at(points, means - 2 * stds);
  estimate.upper = function.link_at(points, means + 2 * stds);
  if (function.exact) estimate.exact = function.exact->evaluate(points);
  return estimate;
}

}  // namespace

Inference describe_posterior(const Problem& problem, const Data& data, const Variables& variables,
                             const Inferred& inferred, const Box& visited) {
  Inference inference;
  std::vector<uword> constants;
  for (const Parameter& unknown : problem.unknowns) {
    if (unknown.is_function()) {
      inference.functions.push_back(function_estimate(problem, unknown, inferred, visited));
      inference.functions.back().kernel = inferred.function_kernels[inference.functions.size() - 1];
    } else {
      inference.constants.push_back(constant_estimate(unknown, variables, inferred));
      constants.push_back(unknown.first);
    }
  }
  const arma::mat covariance = inferred.covariance(arma::uvec(constants), arma::uvec(constants));
  const arma::vec stds = arma::sqrt(covariance.diag());
  inference.correlations = arma::clamp(covariance / (stds * stds.t()), -1, 1);
  inference.correlations.diag().ones();
  inference.derived = derived_estimates(problem, variables, inferred);
  inference.fitted = inferred.solution->fitted;
  inference.noise = inferred.noise_stds();
  inference.noise_in_words =
      describe_noise(problem, data, inferred.noise, inferred.noise_was_chosen);
  for (int group = 0; group < data.count(); ++group) {
    if (data.is_learned(group))
      inference.noise_levels.push_back(
          noise_estimate(problem.measurables()[data.groups()[group].quantity],
                         root_mean_square(inference.noise(data.of(group))),
                         std::max(inferred.noise[0].freedoms[group], 1.0)));
  }
  return inference;
}

arma::mat uncertain_directions(const Variables& variables, const Inferred& inferred,
                               std::uint64_t seed) {
  // Each value counts alike, whatever its unit, but a constant as much as a whole function.
  arma::vec units = arma::sqrt(
      arma::clamp(inferred.covariance.diag(), std::numeric_limits<double>::min(), kInfinity));
  for (const Parameter* constant : variables.constants())
    units[constant->first] /= std::sqrt(variables.size());
  const Eigensystem axes = symmetric_eigensystem(inferred.covariance / (units * units.t()));
  const bool few = axes.values.n_elem <= kLeadingDirections;
  const arma::uvec kept =
      arma::find(axes.values > (few && count_of(variables.constants()) == variables.size()
                                    ? 0
                                    : kNegligibleDirection * axes.values.max()));
  arma::mat directions =
      arma::fliplr(axes.vectors.cols(kept) * arma::diagmat(arma::sqrt(axes.values(kept))));
  if (directions.n_cols > kLeadingDirections + kMergedDirections) {
    const arma::mat rest = directions.tail_cols(directions.n_cols - kLeadingDirections);
    const arma::mat mixing =
        arma::sign(Random(seed, Stream::kUnknowns, 1).normals(rest.n_cols, kMergedDirections)) /
        std::sqrt(kMergedDirections);
    directions = arma::join_rows(directions.head_cols(kLeadingDirections), rest * mixing);
  }
  return std::max(inferred.reaches().max() / 2, 1.0) *
         (directions.each_col() % (units % variables.slopes(inferred.z)));
}

}  // namespace nngp::inline inverse
