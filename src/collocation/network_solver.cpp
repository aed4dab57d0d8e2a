#include "collocation/network_solver.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "collocation/march/track.h"
#include "collocation/newton.h"
#include "collocation/verification.h"
#include "problem/generated.h"
#include "problem/network_result.h"
#include "problem/placement.h"

namespace nngp {
namespace {

// Of the points in space and time, for the boundary, and again for a noise-free start.
constexpr double kFaceShare = 0.03;

// The formulas already hold t as their last coordinate.
Problem as_space_time(Problem problem) {
  if (!problem.end_time) return problem;
  const Slots slots = problem.slots();
  const auto unlag = [&](Formula& formula) {
    formula = formula.substitute(slots.previous(), Formula::variable(slots.value()));
  };
  unlag(problem.equation);
  for (FaceCondition& condition : problem.boundary) {
    if (condition.residual) unlag(*condition.residual);
  }
  problem.space.axes.emplace_back("t");
  problem.space.box.lower.push_back(0);
  problem.space.box.upper.push_back(*problem.end_time);
  problem.end_time.reset();
  return problem;
}

Settings space_time_settings(const Problem& problem, Settings settings) {
  if (!problem.marching()) return settings;
  PointSettings& points = settings.points;
  points.interior = points.space_time;
  points.sampling = Sampling::kLatinHypercube;
  points.boundary =
      static_cast<int>(std::ceil(kFaceShare * points.space_time * problem.space.dimension()));
  if (problem.noise_std == 0) points.initial = std::max(points.initial, points.boundary);
  return settings;
}

// Σ weight F(u, its derivatives)²
LossTerm nonlinear_term(const Collocation& part, double weight) {
  LossTerm term{part.points(), {}};
  const Residual& residual = part.residual();
  std::vector<int> channels;
  for (const Residual::Term& unknown : residual.terms)
    channels.push_back(term.channels.add(unknown.derivative.a, unknown.derivative.b));
  term.evaluate = [&part, &residual, channels, weight](int first, int count, const Matrix& outputs,
                                                       Matrix& adjoints) {
    Matrix variables = part.state().columns(first, count);
    for (size_t k = 0; k < channels.size(); ++k) {
      for (int i = 0; i < count; ++i)
        variables(residual.terms[k].slot, i) = outputs(i, channels[k]);
    }
    const Vector values = residual.formula.evaluate(variables);
    for (size_t k = 0; k < channels.size(); ++k) {
      const Vector slopes = residual.terms[k].coefficient.evaluate(variables);
      for (int i = 0; i < count; ++i)
        adjoints(i, channels[k]) += 2 * weight * values[i] * slopes[i];
    }
    return weight * dot(values, values);
  };
  return term;
}

// The values of u that the conditions and measurements state outright.
Vector stated_values(const Observations& blocks) {
  Vector values;
  for (const Block& block : blocks) {
    for (int row = 0; row < block.rows.size() && block.name != "equation"; ++row) {
      if (!block.rows.operators.empty() && max_abs(block.rows.operators.col(row).subspan(1)) > 0)
        continue;
      if (block.rows.on_constant(row) != 0)
        values.push_back(block.values[row] / block.rows.on_constant(row));
    }
  }
  return values;
}

// A mean square for each kind of row, scaled as for the GP so that no unit or constant factor
// decides between the equation and its conditions.
std::vector<LossTerm> loss_terms(const PdeSystem& system, const Network& network) {
  Scaling scaling;
  for (int axis = 0; axis < network.box.dimension(); ++axis) {
    scaling.offset.push_back(network.box.middle(axis));
    scaling.scale.push_back(network.box.width(axis) / 2);
  }
  Observations blocks;
  for (const Collocation& part : system.parts())
    blocks.push_back(part.linearise(&part == &system.parts().back() ? "equation" : "boundary"));
  blocks.insert(blocks.end(), system.fixed().begin(), system.fixed().end());
  std::map<std::string, int> rows_by_name;
  for (const Block& block : blocks) rows_by_name[block.name] += block.rows.size();

  std::vector<LossTerm> terms;
  for (size_t index = 0; index < blocks.size(); ++index) {
    const Block& block = blocks[index];
    const Matrix operators = scaling.to_model(block.rows).operators;
    Vector largest(operators.cols());
    for (int row = 0; row < operators.cols(); ++row) largest[row] = max_abs(operators.col(row));
    const double size =
        network.value_scale * (max_abs(largest) > 0 ? root_mean_square(largest) : 1);
    const double weight = 1 / (size * size * rows_by_name[block.name]);
    const bool linear = index >= system.parts().size() || system.parts()[index].residual().linear;
    terms.push_back(linear ? linear_term(block.rows, block.values, weight)
                           : nonlinear_term(system.parts()[index], weight));
  }
  return terms;
}

void predict(const Problem& problem, const Settings& settings,
             const std::shared_ptr<const Network>& network, Result& result) {
  const Matrix points = test_points(problem, settings.points);
  const auto at = [&](double time) {
    return predict_at(problem, settings.points, Field{time, nullptr, nullptr, {}, network}, points);
  };
  for (const double time : problem.marching() ? settings.time.report : Vector{0}) {
    result.model.fields.push_back({time, nullptr, nullptr, {}, network});
    result.predictions.push_back(at(time));
  }
  if (!problem.end_time) return;
  for (const double time : step_times(*problem.end_time, settings.time.step))
    result.scores.push_back(score(at(time)));
}

}  // namespace

Result solve_by_network(const Problem& problem, const Settings& settings) {
  const Problem whole = as_space_time(problem);
  const Settings plan = space_time_settings(problem, settings);
  const PointSettings& points = plan.points;
  const Residuals residuals(whole);
  Random random(settings.seed, Stream::kPoints);
  PdeSystem system(whole, residuals, boundary_points(whole, points.boundary, points.initial),
                   interior_points(whole.space.box, points.interior, points.sampling, random), {},
                   known_blocks(whole, plan));
  system.linearise_about(first_guess(system));

  Result result;
  const Observations blocks = system.observations();
  result.rows = count_rows(blocks);
  result.observations.push_back({0, blocks});
  const Network blank = untrained_network(settings.network.value_or(NetworkShape{}),
                                          whole.space.box, stated_values(blocks));
  const auto network = train_network(blank, loss_terms(system, blank), settings, result);

  const Verification verification =
      verify(whole, residuals, points, [&](Derivative derivative, const Matrix& places) {
        return network->evaluate(places, derivative.a, derivative.b);
      });
  result.residual = verification.worst();
  if (!verification.resolved()) {
    result.warnings.push_back(
        fmt::format("the network leaves a residual of {:.2g} of the terms at fresh points, so it "
                    "cannot be trusted; raise "
                    "training.max_evaluations, model.width or the number of points",
                    result.residual));
  }
  predict(problem, settings, network, result);
  return result;
}

}  // namespace nngp
