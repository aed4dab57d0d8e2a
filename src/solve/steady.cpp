#include "solve/steady.h"

#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/progress.h"
#include "gp/search_space.h"
#include "solve/adaptive.h"
#include "solve/generated.h"
#include "solve/newton.h"
#include "solve/placement.h"
#include "solve/verification.h"

namespace nngp {
namespace {

constexpr int kMostRetrainings = 4;
constexpr int kAdaptivePasses = 2;
// A refinement is worth its cost above this residual. A line's points are cheap.
double wanted_residual(int dimension) { return dimension == 1 ? 1e-5 : 1e-3; }

struct SteadySolution {
  NewtonOutcome outcome;
  Matrix interior;
  double nlml = kNan;
  Verification verification{kInfinity};
};

class SteadySolver {
 public:
  SteadySolver(const Problem& problem, const Settings& settings)
      : problem_(problem), settings_(settings), residuals_(problem) {}

  Result run() {
    const Box& box = problem_.space.box;
    Random random(settings_.seed, Stream::kPoints);
    PointSettings& points = settings_.points;
    SteadySolution best =
        solve_at(interior_points(box, points.interior, points.sampling, random), {}, {});
    int passes = points.sampling == Sampling::kAdaptive ? kAdaptivePasses : 0;
    SteadySolution latest = best;
    for (int refinements = points.refinements; passes + refinements > 0;) {
      if (passes > 0) {
        --passes;
      } else if (best.verification.worst() > wanted_residual(box.dimension())) {
        --refinements;
        points = refined_points(points, box.dimension());
        note(fmt::format("refining to {} interior points", points.interior));
      } else {
        break;
      }
      const Sampler u = sampler_of(latest.outcome.posterior);
      Adaptation adapted = adapt_points(box, points.interior, adaptive_share(settings_.gp.kernel),
                                        u, latest.interior);
      latest = solve_at(std::move(adapted.points), latest.outcome.converged ? u : Sampler(),
                        adapted.steepest);
      if (latest.verification.worst() < best.verification.worst()) best = latest;
    }
    return finish(best);
  }

 private:
  // The user's guess, the initial values held for all time, or a smooth fit to the linear rows.
  [[nodiscard]] Sampler first_guess(const PdeSystem& system) const {
    if (problem_.guess) return sampler_of(problem_, *problem_.guess, "problem.guess");
    if (problem_.initial) return sampler_of(problem_, *problem_.initial, "problem.initial");
    Observations blocks;
    for (const Collocation& part : system.parts()) {
      if (part.residual().linear) blocks.push_back(part.linearise("boundary"));
    }
    if (problem_.samples.size() > 0)
      blocks.push_back(measured_block("measurements", problem_.samples));
    if (blocks.empty()) return sampler_of(problem_, 0, "problem.guess");
    GpOptions smooth;
    smooth.kernel.name = "se";
    const Dataset data = make_dataset(blocks, problem_.space, smooth);
    Vector theta = SearchSpace(data).default_theta();
    std::fill_n(theta.begin(), problem_.space.dimension(), std::log(2));  // the domain's width
    return sampler_of(std::make_shared<Posterior>(data, theta));
  }

  // The rows change as Newton's method goes, so training and solving take turns.
  SteadySolution solve_at(Matrix interior, const Sampler& guess, ConstSpan steepest) {
    const PointSettings& points = settings_.points;
    PdeSystem system(problem_, residuals_,
                     boundary_points(problem_, points.boundary, points.initial), interior, {},
                     known_blocks(problem_, settings_));
    if (!system.linear()) system.linearise_about(guess ? guess : first_guess(system));
    const auto linearised = [&] {
      return make_dataset(system.observations(), problem_.space, settings_.gp);
    };
    Attempt fit = record(train(linearised(), settings_.training, steepest));
    NewtonOutcome outcome = solve_by_newton(system, settings_.gp, fit.theta);
    for (int round = 0; round < kMostRetrainings && !system.linear(); ++round) {
      const double before = fit.nlml;
      fit = record(retrain(linearised(), settings_.training, {fit.theta}));
      outcome = solve_by_newton(system, settings_.gp, fit.theta);
      if (outcome.converged && std::abs(fit.nlml - before) < 0.02 * outcome.posterior->size())
        break;
    }
    SteadySolution solution{std::move(outcome), std::move(interior), fit.nlml};
    if (solution.outcome.converged) {
      solution.verification =
          verify(problem_, residuals_, points, sampler_of(solution.outcome.posterior));
    }
    return solution;
  }

  Attempt record(Training training) {
    result_.trainings.push_back({0, settings_.gp.kernel, std::move(training)});
    return result_.trainings.back().training.best();
  }

  Result finish(const SteadySolution& solution) {
    if (!solution.outcome.converged) {
      throw NumericalError(
          "Newton's method did not converge. The equation may have no solution; if it has, give a "
          "closer problem.guess, or raise points.interior");
    }
    result_.model.fields.push_back({0, solution.outcome.posterior});
    result_.observations.push_back({0, solution.outcome.blocks});
    result_.rows = solution.outcome.posterior->size();
    result_.nlml = solution.nlml;
    result_.residual = solution.verification.worst();
    if (!solution.verification.resolved())
      result_.warnings.push_back(solution.verification.warning(problem_));
    return std::move(result_);
  }

  const Problem& problem_;
  Settings settings_;
  Residuals residuals_;
  Result result_;
};

}  // namespace

PointSettings refined_points(PointSettings points, int dimension) {
  const double growth = std::pow(2, (dimension - 1.0) / dimension);
  points.interior *= 2;
  points.boundary = static_cast<int>(points.boundary * growth);
  points.initial = static_cast<int>(points.initial * growth);
  return points;
}

Result solve_steady(const Problem& problem, const Settings& settings) {
  Result result = SteadySolver(problem, settings).run();
  const Field& field = result.model.fields[0];
  const Matrix points = test_points(problem, settings.points);
  result.predictions.push_back(
      make_prediction(0, points, field.moments(points), field.posterior->measurement_std()));
  add_truth(problem, settings.points, result.predictions[0]);
  return result;
}

}  // namespace nngp
