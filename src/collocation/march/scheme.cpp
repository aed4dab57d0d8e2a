#include "collocation/march/scheme.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/linalg.h"
#include "problem/adaptive.h"
#include "problem/generated.h"
#include "problem/placement.h"

namespace nngp {

Stepper::Stepper(const Problem& problem, const Settings& settings,
                 std::vector<TrainingRecord>& trainings)
    : problem_(problem),
      settings_(settings),
      trainings_(trainings),
      residuals_(std::make_shared<Residuals>(problem)),
      boundary_(boundary_points(problem, settings.points.boundary, 0)),
      random_(settings.seed, Stream::kPoints),
      history_(settings.time.order),
      assimilation_(problem, settings.gp.noise_std),
      trainer_(problem, settings, trainings),
      interior_(interior_points(
          problem.space.box, settings.points.interior,
          settings.points.sampling == Sampling::kGrid ? Sampling::kGrid : Sampling::kHalton,
          random_)) {}

Step Stepper::fit_initial(int count) {
  const Box& box = problem_.space.box;
  const Sampling sampling = settings_.points.sampling;
  Random random(settings_.seed, Stream::kPoints, 1);
  const Matrix points =
      sample_box(box, count, sampling == Sampling::kAdaptive ? Sampling::kGrid : sampling, random);
  const Block block =
      sample_formula(problem_, problem_.initial.value_or(0), "initial", points, settings_.seed);
  const Dataset data = make_dataset({block}, problem_.space, settings_.gp);
  trainings_.push_back(
      {0, settings_.gp.kernel,
       train(data, settings_.training, steepest_place(box, {points, block.values}))});
  return {0, std::make_shared<Posterior>(data, trainings_.back().training.best().theta), {block}};
}

Step Stepper::start() {
  if (settings_.points.initial == 0) {
    history_.push(0, sampler_of(problem_, problem_.initial.value_or(0), "problem.initial"));
    return {};
  }
  Step initial = fit_initial(settings_.points.initial);
  history_.push(0, initial.posterior);
  return initial;
}

Vector Stepper::place_points(double time, bool retraining) {
  const Box& box = problem_.space.box;
  const PointSettings& points = settings_.points;
  if (points.sampling == Sampling::kLatinHypercube) {
    interior_ = interior_points(box, points.interior, points.sampling, random_);
  }
  const bool adaptive = points.sampling == Sampling::kAdaptive;
  const bool wanted = adaptive || settings_.gp.kernel.learned_center;
  if (!wanted || !(retraining || box.dimension() == 1)) return {};
  Adaptation adapted;
  // Each pass probes more finely where the one before put points.
  for (int pass = 0; pass < (steps_ == 0 && box.dimension() == 1 ? 3 : 1); ++pass) {
    adapted = adapt_points(problem_, settings_.gp.kernel, points.interior,
                           history_.prediction(time), interior_);
    if (adaptive) interior_ = adapted.points;
  }
  return adapted.steepest;
}

PdeSystem Stepper::system_at(double time) const {
  PdeSystem system(problem_, *residuals_, boundary_, interior_, history_.scheme(time));
  system.linearise_about(history_.prediction(time));
  return system;
}

StepProblem Stepper::step_problem(double time, PdeSystem& system, Vector steepest) const {
  const auto residual = [this, time](const Sampler& u) {
    return verify(problem_, *residuals_, settings_.points, u, history_.scheme(time)).worst();
  };
  const auto finer_rows = [this, time](const Sampler& u) {
    const PointSettings points =
        scaled_points(settings_.points, problem_.space.dimension(), kFinerPoints);
    PdeSystem finer(
        problem_, *residuals_, boundary_points(problem_, points.boundary, 0),
        adapt_points(problem_, settings_.gp.kernel, points.interior, u, interior_).points,
        history_.scheme(time));
    finer.linearise_about(u);
    return finer.observations();
  };
  return {time, system, std::move(steepest), residual, finer_rows};
}

// The weights respond to the modes of the rows' values as they do to the values themselves.
void Stepper::carry_modes(const PdeSystem& system, double time, NewtonOutcome& outcome) {
  history_.absorb_covariance(interior_);
  Posterior& posterior = *outcome.posterior;
  Matrix spread(posterior.size(), history_.rank());
  int first = 0;
  for (const Collocation& part : system.parts()) {
    const Vector sensitivity = part.offset_sensitivity();
    if (!spread.empty() && max_abs(sensitivity) > 0) {
      const Matrix modes = history_.offset_modes(time, part.points());
      for (int i = 0; i < modes.rows(); ++i) {
        const double factor =
            sensitivity[i] * outcome.row_factors[first + i] / posterior.state().scaling.value_scale;
        for (int r = 0; r < modes.cols(); ++r) spread(first + i, r) = factor * modes(i, r);
      }
    }
    first += part.points().cols();
  }
  solve_cholesky(posterior.factor(), spread);
  posterior.set_spread(std::move(spread));
}

bool Stepper::resolves_first_step(double time) {
  Vector steepest = place_points(time, true);
  PdeSystem system = system_at(time);
  return trainer_.try_first(step_problem(time, system, std::move(steepest)));
}

Step Stepper::advance(double time, bool verified) {
  const bool starting_up = time <= settings_.time.step;
  const bool retraining = starting_up || steps_ % settings_.time.retrain_every == 0;
  Vector steepest = place_points(time, retraining);
  PdeSystem system = system_at(time);
  const StepProblem task = step_problem(time, system, std::move(steepest));
  NewtonOutcome outcome = trainer_.solve(task, retraining);
  if (!outcome.converged) {
    system.linearise_about(history_.latest());
    outcome = trainer_.solve_afresh(task);
  }
  if (!outcome.converged) {
    throw NumericalError(
        "Newton's method did not converge at t = {:g}. The solution may blow up there; if it "
        "should not, shorten time.step or raise points.interior",
        time);
  }
  Step step{time, outcome.posterior, outcome.blocks};
  if (verified || trainer_.is_lost())
    step.verification = verify(problem_, *residuals_, settings_.points, sampler_of(step.posterior),
                               history_.scheme(time));
  carry_modes(system, time, outcome);
  const Samples measured = assimilation_.update(time, *outcome.posterior, history_);
  if (measured.size() > 0) step.blocks.push_back(measured_block("measurements", measured));
  history_.push(time, step.posterior);
  ++steps_;
  return step;
}

}  // namespace nngp
