#include "collocation/steady.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/progress.h"
#include "collocation/newton.h"
#include "collocation/verification.h"
#include "fit/kernel_screening.h"
#include "geometry/designs.h"
#include "gp/search_space.h"
#include "problem/adaptive.h"
#include "problem/generated.h"
#include "problem/placement.h"

namespace nngp {
namespace {

constexpr int kMostRetrainings = 4;
constexpr int kAdaptivePasses = 2;
// With more rows than this, further points reuse the hyperparameters as their only start.
constexpr int kMostRowsForFreshStarts = 500;
constexpr int kWarmEvaluations = 30;
constexpr int kProbes = 500;
constexpr double kMostSteadyStdPerGap = 8;

// More work is worth its cost above this residual. A line's points are cheap.
double wanted_residual(int dimension) { return dimension == 1 ? 1e-5 : kGoodResidual; }

struct SteadySolution {
  GpOptions gp;
  PointSettings points;
  Matrix interior;
  bool adapted = false;
  bool on_residual = false;
  Attempt fit{};
  NewtonOutcome outcome{};
  Verification verification{kInfinity};

  [[nodiscard]] double residual() const { return verification.worst(); }
  [[nodiscard]] Sampler u() const { return sampler_of(outcome.posterior); }
};

class SteadySolver {
 public:
  SteadySolver(const Problem& problem, const Settings& settings)
      : problem_(problem), settings_(settings), residuals_(problem), box_(problem.space.box) {}

  Result run() {
    PointSettings points = settings_.points;
    SteadySolution best =
        solve_either_way({settings_.gp, points, plain_points(points)}, nullptr, {});
    SteadySolution latest = best;
    int passes = points.sampling == Sampling::kAdaptive ? kAdaptivePasses : 0;
    for (int refinements = points.refinements; passes + refinements > 0;) {
      if (passes > 0) {
        --passes;
      } else if (best.residual() > wanted_residual(box_.dimension())) {
        --refinements;
        points = scaled_points(points, box_.dimension(), 2);
        note(fmt::format("refining to {} interior points", points.interior));
      } else {
        break;
      }
      const Adaptation adapted = adapt(latest, points.interior);
      latest =
          solve_either_way({settings_.gp, points, adapted.points, true}, &latest, adapted.steepest);
      if (latest.residual() < best.residual()) best = latest;
    }
    return finish(best);
  }

 private:
  [[nodiscard]] Matrix plain_points(const PointSettings& points) const {
    Random random(settings_.seed, Stream::kPoints);
    return interior_points(box_, points.interior, points.sampling, random);
  }

  [[nodiscard]] Adaptation adapt(const SteadySolution& to, int count) const {
    return adapt_points(problem_, settings_.gp.kernel, count, to.u(), to.interior);
  }

  [[nodiscard]] PdeSystem system_at(const PointSettings& points, const Matrix& interior,
                                    const Settings& known) const {
    return {problem_, residuals_, boundary_points(problem_, points.boundary, points.initial),
            interior, {},         known_blocks(problem_, known)};
  }

  // The likelihood can be misled by exact rows: a constant source term is so likely under a very
  // smooth kernel that it pays to ignore the boundary. So it gets no noise to do that with, and if
  // it still fails, the hyperparameters are tuned on the residual at further points instead.
  // Measurements need the likelihood for their noise, so then only noise is allowed in.
  SteadySolution solve_either_way(SteadySolution plan, const SteadySolution* before,
                                  ConstSpan steepest) {
    if (settings_.follows_paper()) return solve(std::move(plan), before, steepest);
    SteadySolution exact = plan;
    exact.gp.exact_blocks = {"boundary", "initial", "equation"};
    exact = solve(std::move(exact), before, steepest);
    if (exact.residual() <= wanted_residual(box_.dimension()) ||
        settings_.training.max_evaluations == 0)
      return exact;
    plan.on_residual = has_exact_rows_only();
    SteadySolution other = solve(std::move(plan), before != nullptr ? before : &exact, steepest);
    return other.residual() < exact.residual() ? other : exact;
  }

  Training first_training(const Dataset& data, int interior, const SteadySolution* before,
                          ConstSpan steepest) const {
    Vector known;
    if (before != nullptr) {
      // The kernel's entries come first, and the noise may have come or gone since.
      known = SearchSpace(data).default_theta();
      std::copy_n(before->fit.theta.begin(), std::min(known.size(), before->fit.theta.size()),
                  known.begin());
    }
    if (known.empty() || data.size() <= kMostRowsForFreshStarts ||
        before->points.interior == interior)
      return train_again(data, settings_.training, steepest, known);
    return retrain(data, brief_training(), {known});
  }

  [[nodiscard]] TrainingOptions brief_training() const {
    TrainingOptions options = settings_.training;
    options.max_evaluations = std::min(options.max_evaluations, kWarmEvaluations);
    return options;
  }

  // The rows change as Newton's method goes, so training and solving take turns.
  SteadySolution solve(SteadySolution s, const SteadySolution* before, ConstSpan steepest) {
    PdeSystem system = system_at(s.points, s.interior, settings_for(s.points));
    if (!system.linear()) {
      system.linearise_about(before != nullptr && before->outcome.converged ? before->u()
                                                                            : first_guess(system));
    }
    const auto linearised = [&] {
      Dataset data = make_dataset(system.observations(), problem_.space, s.gp);
      if (s.on_residual)
        data.validate_on(finer_rows(s.points, s.outcome.converged ? s : *before, true));
      return data;
    };
    s.fit = record(first_training(linearised(), s.points.interior, before, steepest));
    s.outcome = solve_by_newton(system, s.gp, s.fit.theta);
    for (int round = 0; round < kMostRetrainings && !system.linear(); ++round) {
      const double earlier = s.fit.nlml;
      s.fit = record(retrain(linearised(), brief_training(), {s.fit.theta}));
      s.outcome = solve_by_newton(system, s.gp, s.fit.theta);
      if (s.outcome.converged && std::abs(s.fit.nlml - earlier) < 0.02 * s.fit.rows) break;
    }
    if (s.outcome.converged) s.verification = verify(problem_, residuals_, s.points, s.u());
    return s;
  }

  // Noisy initial values are data, so there are never more of them than the user has.
  [[nodiscard]] Settings settings_for(const PointSettings& points) const {
    Settings settings = settings_;
    if (problem_.noise_std == 0) settings.points = points;
    return settings;
  }

  // The rows at more points, linearised about a solution.
  [[nodiscard]] Observations finer_rows(PointSettings points, const SteadySolution& about,
                                        bool adapted) const {
    points = scaled_points(points, box_.dimension(), kFinerPoints);
    PdeSystem system =
        system_at(points, adapted ? adapt(about, points.interior).points : plain_points(points),
                  settings_for(points));
    system.linearise_about(about.u());
    return system.observations();
  }

  // From one linear solve at more points. Both solves can miss the boundary values alike, and by
  // the maximum principle that misfit carries into the interior: it is the floor.
  void estimate_error(const SteadySolution& s, Field& field) const {
    const Observations finer = finer_rows(s.points, s, s.adapted);
    field.companion =
        std::make_shared<Posterior>(make_dataset(finer, problem_.space, s.gp), s.fit.theta);
    Vector misfits;
    for (const Block& block : finer) {
      if (block.measured || block.name == "equation" || block.rows.order() > 0) continue;
      const Vector gaps = difference(field.posterior->mean(block.rows), block.values);
      for (int row = 0; row < block.rows.size(); ++row) {
        if (block.rows.on_constant(row) != 0)
          misfits.push_back(gaps[row] / block.rows.on_constant(row));
      }
    }
    field.estimate.floor = root_mean_square(misfits) / 2;
    if (!has_exact_rows_only()) return;
    const Matrix probes = box_.from_unit(halton(box_.dimension(), kProbes));
    const Moments own = field.posterior->moments(probes);
    const double gap =
        std::hypot(root_mean_square(field.gaps(probes, own.mean)), field.estimate.floor);
    field.estimate.own_share = share_within(own.std, kMostSteadyStdPerGap * gap);
  }

  [[nodiscard]] bool has_exact_rows_only() const {
    return problem_.samples.size() == 0 && problem_.noise_std == 0 &&
           settings_.gp.noise_std.value_or(0) == 0;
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
    if (settings_.error_estimate) estimate_error(solution, result_.model.fields[0]);
    result_.observations.push_back({0, solution.outcome.blocks});
    result_.kernel = settings_.gp.kernel;
    result_.rows = solution.outcome.posterior->size();
    result_.nlml = solution.fit.nlml;
    result_.residual = solution.residual();
    if (!solution.verification.resolved())
      result_.warnings.push_back(solution.verification.warning(problem_));
    return std::move(result_);
  }

  const Problem& problem_;
  const Settings& settings_;
  Residuals residuals_;
  const Box& box_;
  Result result_;
};

// The residual decides, for the reason that it does within one solve.
Result solve_with_best_kernel(const Problem& problem, Settings settings) {
  Result best;
  std::vector<KernelScore> comparison;
  std::vector<TrainingRecord> trainings;
  std::string failure;
  for (const KernelSpec& kernel : candidate_kernels(settings.gp.kernel, problem.order())) {
    settings.gp.kernel = kernel;
    try {
      Result result = SteadySolver(problem, settings).run();
      comparison.push_back({kernel, result.rows, result.nlml, result.residual});
      trainings.insert(trainings.end(), result.trainings.begin(), result.trainings.end());
      if (std::isnan(best.residual) || result.residual < best.residual) best = std::move(result);
    } catch (const NumericalError& error) {
      failure = error.what();
    }
  }
  if (comparison.empty()) throw NumericalError("{}", failure);
  std::ranges::stable_sort(comparison, {}, &KernelScore::score);
  best.comparison = std::move(comparison);
  best.trainings = std::move(trainings);
  return best;
}

}  // namespace

Result solve_steady(const Problem& problem, const Settings& settings) {
  Result result = settings.chooses_kernel() ? solve_with_best_kernel(problem, settings)
                                            : SteadySolver(problem, settings).run();
  result.predictions.push_back(predict_at(problem, settings.points, result.model.fields[0],
                                          test_points(problem, settings.points)));
  return result;
}

}  // namespace nngp
