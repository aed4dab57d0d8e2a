#include "collocation/march/stepper.h"

#include "base/error.h"
#include "problem/answer/generated.h"
#include "problem/placement.h"

namespace nngp::inline collocation {

Stepper::Stepper(const Pde& pde, const Settings& settings, Trainer& trainer)
    : pde_(pde),
      problem_(pde.problem),
      settings_(settings),
      trainer_(trainer),
      random_(settings.seed, Stream::kPoints),
      history_(settings.time.order),
      assimilation_(problem_, settings.gp.noise_std),
      retraining_(problem_, settings),
      interior_(interior_points(
          problem_.space, settings.points.counts.interior,
          settings.points.sampling == Sampling::kGrid ? Sampling::kGrid : Sampling::kHalton,
          random_)) {}

// The paper's marching scheme. With backward Euler and a lagged coefficient, Burgers' equation is
// uⁿ + Δt (uⁿ⁻¹ uⁿ_x - ν uⁿ_xx) = uⁿ⁻¹: linear rows in uⁿ, whose values are uncertain.
Step Stepper::advance(double time, bool reported) {
  const bool retraining = time <= settings_.time.step || steps_ % settings_.time.retrain_every == 0;
  // Choose this step's points.
  const arma::vec steepest = place_points(time, retraining);
  // Write the step as rows on them, train from the last step's hyperparameters, and condition.
  Solution solution = solve(system_at(time), steepest, retraining);
  if (reported) solution = verified(std::move(solution));
  // Add the variance that the earlier steps hand on, and take in what was measured meanwhile.
  const auto posterior = std::make_shared<const Posterior>(
      with_measurements(with_carried_covariance(solution), time, solution.blocks));
  history_.push(time, posterior);
  ++steps_;
  return {time, posterior, std::move(solution.blocks), solution.nlml,
          solution.verification.value_or(Verification{})};
}

Step Stepper::fit_initial(int count) {
  const Box& box = problem_.space.box;
  const Sampling sampling = settings_.points.sampling;
  Random random(settings_.seed, Stream::kPoints, 1);
  const Block block = initial_block(
      problem_,
      sample_space(problem_.space, count,
                   sampling == Sampling::kAdaptive ? Sampling::kGrid : sampling, random),
      settings_.seed);
  const Dataset data = make_dataset({block}, problem_.space, settings_.gp);
  const Training training =
      train(data, settings_.training, steepest_place(box, block.rows.points, block.values));
  trainer_.record(0, training);
  return {
      0, std::make_shared<Posterior>(data, training.best().theta), {block}, training.best().nlml};
}

Step Stepper::start() {
  if (settings_.points.counts.initial == 0) {
    history_.push(0, sampler_of(problem_, problem_.u().initial.value_or(0), "problem.initial"));
    return {};
  }
  Step initial = fit_initial(settings_.points.counts.initial);
  history_.push(0, initial.posterior);
  return initial;
}

bool Stepper::resolves_first_step(double time) {
  const arma::vec steepest = place_points(time, true);
  return retraining_.resolves(trainer_, system_at(time), steepest);
}

arma::vec Stepper::place_points(double time, bool retraining) {
  const Box& box = problem_.space.box;
  const PointSettings& points = settings_.points;
  if (points.sampling == Sampling::kLatinHypercube)
    interior_ = interior_points(problem_.space, points.counts.interior, points.sampling, random_);
  const bool adaptive = points.sampling == Sampling::kAdaptive;
  const bool wanted = adaptive || settings_.gp.kernel.learned_center;
  if (!wanted || !(retraining || box.dimension() == 1)) return {};
  Adaptation adapted;
  // Each pass probes more finely where the one before put points.
  for (int pass = 0; pass < (steps_ == 0 && box.dimension() == 1 ? 3 : 1); ++pass) {
    adapted = adapt_points(problem_, settings_.gp.kernel, points.counts.interior,
                           history_.prediction(time), interior_);
    if (adaptive) interior_ = adapted.points;
  }
  return adapted.steepest;
}

PdeSystem Stepper::system_at(double time) const {
  PdeSystem system(pde_, settings_.points.counts, interior_, history_.scheme(time));
  system.linearise_about(history_.prediction(time));
  return system;
}

// An extrapolated front can overshoot out of Newton's reach, which the last solution cannot.
Solution Stepper::solve(PdeSystem system, const arma::vec& steepest, bool retraining) {
  Solution solution = retraining_.solve(trainer_, system, steepest, retraining);
  if (solution.converged) return solution;
  system.linearise_about(history_.latest());
  solution = retraining_.solve_afresh(trainer_, system, steepest);
  if (solution.converged) return solution;
  throw NumericalError(
      "Newton's method did not converge at t = {:g}. The solution may blow up there; if it "
      "should not, shorten time.step or raise points.interior",
      system.time());
}

Posterior Stepper::with_carried_covariance(const Solution& solution) {
  history_.absorb_covariance(interior_);
  const Posterior& posterior = *solution.posterior;
  arma::mat modes(posterior.size(), history_.rank());
  uword first = 0;
  for (const Collocation& part : solution.system.parts()) {
    const arma::vec sensitivity = part.offset_sensitivity();
    if (!modes.empty() && !sensitivity.is_zero()) {
      modes.rows(first, first + sensitivity.n_elem - 1) =
          arma::diagmat(sensitivity) * history_.offset_modes(solution.system.time(), part.points());
    }
    first += sensitivity.n_elem;
  }
  modes.each_col() %= solution.row_factors / posterior.state().scaling.value_scale;
  return posterior.with_uncertain_values(std::move(modes));
}

// Appends them to `blocks`.
Posterior Stepper::with_measurements(const Posterior& posterior, double time,
                                     Observations& blocks) {
  const arma::uvec taken = assimilation_.taken_between(history_.time(), time);
  if (taken.empty()) return posterior;
  const SpreadUpdate update = assimilation_.update(taken, time, posterior, history_);
  history_.change_variables(update.shift, update.map);
  Samples measured = problem_.samples.part(taken);
  measured.points.shed_row(problem_.time_axis());
  blocks.push_back(measurements_block(measured));
  return posterior.after(update);
}

}  // namespace nngp::inline collocation
