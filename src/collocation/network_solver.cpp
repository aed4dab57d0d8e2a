#include "collocation/network_solver.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "collocation/march/track.h"
#include "collocation/newton.h"
#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {
namespace {

// Of the points in space and time, for the boundary, and again for a noise-free start.
constexpr double kFaceShare = 0.03;

// The formulas already hold t as their last coordinate.
Problem as_space_time(Problem problem) {
  if (!problem.end_time) return problem;
  const Slots& slots = problem.slots;
  const auto unlag = [&](Formula& formula) {
    formula = formula.substitute(slots.previous(), Formula::variable(slots.value()));
  };
  unlag(problem.u().equation);
  for (FaceCondition& condition : problem.boundary) {
    if (condition.residual) unlag(*condition.residual);
  }
  problem.space.axes.emplace_back("t");
  problem.space.box = problem.space.box.extended(0, *problem.end_time);
  problem.end_time.reset();
  return problem;
}

Settings space_time_settings(const Problem& problem, Settings settings) {
  if (!problem.marching()) return settings;
  PointSettings& points = settings.points;
  PointCounts& counts = points.counts;
  counts.interior = points.space_time;
  points.sampling = Sampling::kLatinHypercube;
  counts.boundary =
      static_cast<int>(std::ceil(kFaceShare * points.space_time * problem.space.dimension()));
  if (problem.noise_std == 0) counts.initial = std::max(counts.initial, counts.boundary);
  return settings;
}

// Σ weight F(u, its derivatives)²
LossTerm nonlinear_term(const Collocation& part, double weight) {
  LossTerm term{part.points(), {}};
  const Residual& residual = part.residual();
  std::vector<int> channels;
  for (const Residual::Term& unknown : residual.terms)
    channels.push_back(term.channels.add(unknown.derivative.a, unknown.derivative.b));
  term.evaluate = [&part, &residual, channels, weight](
                      int first, int count, const arma::mat& outputs, arma::mat& adjoints) {
    arma::mat variables = part.state().cols(first, first + count - 1);
    for (size_t k = 0; k < channels.size(); ++k)
      variables.row(residual.terms[k].slot) = outputs.col(channels[k]).head(count).t();
    const arma::vec values = residual.formula.evaluate(variables);
    for (size_t k = 0; k < channels.size(); ++k)
      adjoints.col(channels[k]).head(count) +=
          2 * weight * values % residual.terms[k].coefficient.evaluate(variables);
    return weight * arma::dot(values, values);
  };
  return term;
}

// The values of u that the conditions and measurements state outright.
arma::vec stated_values(const Observations& blocks) {
  std::vector<double> values;
  for (const Block& block : blocks) {
    const arma::mat& operators = block.rows.operators;
    const arma::vec response = block.rows.on_constant();
    for (uword row = 0; row < response.n_elem && block.role != Role::kEquation; ++row) {
      const bool plain =
          operators.empty() || operators.col(row).tail(operators.n_rows - 1).is_zero();
      if (plain && response[row] != 0) values.push_back(block.values[row] / response[row]);
    }
  }
  return values;
}

// A mean square for each kind of row, scaled as for the GP so that no unit or constant factor
// decides between the equation and its conditions.
std::vector<LossTerm> loss_terms(const PdeSystem& system, const Network& network) {
  const Scaling scaling = Scaling::onto_cube(network.box);
  const Observations all = system.observations();
  const auto weight_of = [&](const Block& block) {
    const double largest = root_mean_square(scaling.to_model(block.rows).largest_coefficients());
    const double size = network.value_scale * (largest > 0 ? largest : 1);
    return 1 / (size * size * count_rows(all, block.role));
  };
  std::vector<LossTerm> terms;
  for (const Collocation& part : system.parts()) {
    const Block block = part.linearise();
    terms.push_back(part.residual().linear ? linear_term(block.rows, block.values, weight_of(block))
                                           : nonlinear_term(part, weight_of(block)));
  }
  for (const Block& block : system.fixed())
    terms.push_back(linear_term(block.rows, block.values, weight_of(block)));
  return terms;
}

void predict(const Problem& problem, const Settings& settings,
             const std::shared_ptr<const Network>& network, Result& result) {
  const arma::mat points = test_points(problem, settings.points);
  const auto at = [&](double time) {
    return predict_at(problem, settings.points, {.time = time, .network = network}, points);
  };
  for (const double time : problem.marching() ? settings.time.report : std::vector{0.0}) {
    result.model.slices.push_back({.time = time, .network = network});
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
  const Pde pde(whole, plan);
  Random random(settings.seed, Stream::kPoints);
  PdeSystem system(pde, points.counts,
                   interior_points(whole.space, points.counts.interior, points.sampling, random));
  system.linearise_about(first_guess(system));

  Result result;
  const Observations blocks = system.observations();
  result.rows = count_rows(blocks);
  result.observations.push_back({0, blocks});
  const Network blank = untrained_network(settings.network.value_or(NetworkShape{}),
                                          whole.space.box, stated_values(blocks));
  const NetworkTraining trained =
      train_network(blank, loss_terms(system, blank), settings.network_training());
  result.adopt(trained);
  const std::shared_ptr<const Network>& network = trained.network;
  const Verification verification =
      verify(system, Sampler::one_at_a_time([&](Derivative derivative, const arma::mat& places) {
               return network->evaluate(places, derivative.a, derivative.b);
             }));
  result.residual = verification.worst();
  if (!verification.resolved()) {
    result.warnings.push_back(warn::unresolved_network(result.residual));
  }
  predict(problem, settings, network, result);
  return result;
}

}  // namespace nngp::inline collocation
