#include "optimize/minimize.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "base/error.h"
#include "base/process/interrupt.h"
#include "base/process/time_limit.h"
#include "optimize/line_search.h"

namespace nngp::inline optimize {
namespace {

// As many secants as a deep kernel has hyperparameters.
constexpr size_t kLbfgsMemory = 20;
// One step can gain little by chance; three in a row seldom do.
constexpr size_t kConvergenceWindow = 3;
// A search that needs more is in rounding error, or on a wall of the objective.
constexpr int kLineEvaluations = 6;
// The preconditioner is fixed between restarts, and soon out of date.
constexpr int kStepsPerRestart = 3;
// Conjugate directions descend only if this is below ½. L-BFGS takes almost any step.
constexpr double kConjugateCurvature = 0.3;
constexpr double kLbfgsCurvature = 0.9;

struct Iterate {
  arma::vec x;
  arma::vec gradient;
  double value = kInfinity;
};

// s = the move, y = the change of the gradient over it.
struct Secant {
  arma::vec s;
  arma::vec y;
};

// The two-loop recursion for H g.
arma::vec apply_inverse_hessian(const std::deque<Secant>& secants, arma::vec g) {
  arma::vec alpha(secants.size());
  for (int i = count_of(secants) - 1; i >= 0; --i) {
    alpha[i] = arma::dot(secants[i].s, g) / arma::dot(secants[i].s, secants[i].y);
    g -= alpha[i] * secants[i].y;
  }
  const Secant& last = secants.back();
  g *= arma::dot(last.s, last.y) / arma::dot(last.y, last.y);
  for (size_t i = 0; i < secants.size(); ++i) {
    const double beta = arma::dot(secants[i].y, g) / arma::dot(secants[i].s, secants[i].y);
    g += (alpha[i] - beta) * secants[i].s;
  }
  return g;
}

class Descent {
 public:
  Descent(const Objective& objective, const Box& bounds, const MinimizeOptions& options)
      : objective_(objective), bounds_(bounds), options_(options) {}

  Minimum run(arma::vec start) {
    here_ = evaluate(std::move(start));
    Stop stop = Stop::kFailed;
    if (std::isfinite(here_.value)) stop = options_.max_evaluations > 0 ? descend() : Stop::kFixed;
    return {here_.x, here_.value, evaluations_, stop, stop == Stop::kFailed ? failure_ : ""};
  }

 private:
  Stop descend() {
    std::vector<double> values{here_.value};
    while (evaluations_ < options_.max_evaluations && !out_of_time()) {
      const arma::vec downhill = steepest_descent();
      if (max_abs(downhill) <= options_.gradient_tolerance) return Stop::kConverged;
      const bool steepest = !choose_direction(downhill);
      if (!step_along_direction(steepest)) {
        if (steepest && evaluations_ < options_.max_evaluations) return Stop::kStalled;
        direction_.reset();
        secants_.clear();
        continue;
      }

      values.push_back(here_.value);
      if (values.size() > kConvergenceWindow &&
          values[values.size() - 1 - kConvergenceWindow] - here_.value < options_.value_tolerance) {
        return Stop::kConverged;
      }
    }
    return Stop::kBudget;
  }

  Iterate evaluate(arma::vec x) {
    throw_if_interrupted();
    ++evaluations_;
    for (size_t i = 0; i < x.size(); ++i)
      x[i] = std::clamp(x[i], bounds_.lower[i], bounds_.upper[i]);
    Iterate point{x, arma::vec(x.size())};
    try {
      point.value = objective_(point.x, point.gradient);
    } catch (const NumericalError& error) {
      failure_ = error.what();
    }
    if (!std::isfinite(point.value) || !point.gradient.is_finite()) point.value = kInfinity;
    return point;
  }

  // Without the components that point out of the box from x.
  [[nodiscard]] arma::vec kept_inside(arma::vec move, const arma::vec& x) const {
    for (size_t i = 0; i < x.size(); ++i) {
      if (move[i] < 0 ? x[i] <= bounds_.lower[i] : x[i] >= bounds_.upper[i]) move[i] = 0;
    }
    return move;
  }

  [[nodiscard]] arma::vec steepest_descent() const { return kept_inside(-here_.gradient, here_.x); }

  // Polak-Ribière, with z = H g for a fixed preconditioner H: β = z·(g - g_last) / z_last·g_last.
  // Empty for the steepest descent.
  arma::vec conjugate_direction(const arma::vec& downhill) {
    const bool restarts =
        options_.preconditioned && ++steps_since_restart_ > kStepsPerRestart && !secants_.empty();
    if (restarts || direction_.empty()) {
      preconditioner_ = secants_;
      steps_since_restart_ = 1;
    }
    arma::vec proposal =
        preconditioner_.empty() ? downhill : apply_inverse_hessian(preconditioner_, downhill);
    const double last_size = std::exchange(last_size_, arma::dot(proposal, downhill));
    const arma::vec last_downhill = std::exchange(last_downhill_, downhill);
    if (direction_.empty()) return {};
    if (!restarts)
      proposal +=
          std::max(arma::dot(proposal, downhill - last_downhill) / last_size, 0.0) * direction_;
    return proposal;
  }

  // False when it falls back on the steepest descent.
  bool choose_direction(const arma::vec& downhill) {
    arma::vec proposal;
    if (options_.method == Method::kLbfgs && !secants_.empty()) {
      proposal = apply_inverse_hessian(secants_, downhill);
    } else if (options_.method == Method::kConjugateGradient) {
      proposal = conjugate_direction(downhill);
    }
    if (!proposal.empty()) proposal = kept_inside(proposal, here_.x);
    const bool descends = !proposal.empty() && arma::dot(proposal, here_.gradient) < 0;
    direction_ = descends ? proposal : downhill;
    return descends;
  }

  // False if nothing lower was found.
  bool step_along_direction(bool steepest) {
    const LinePoint origin{0, here_.value, arma::dot(here_.gradient, direction_)};
    const bool quasi_newton = options_.method == Method::kLbfgs;
    LineSearchOptions search;
    const bool well_scaled = !steepest && (quasi_newton || !preconditioner_.empty());
    search.curvature = quasi_newton ? kLbfgsCurvature : kConjugateCurvature;
    search.max_step = options_.max_move / max_abs(direction_);
    search.first_step = well_scaled ? 1 : expected_gain_ / -origin.slope;
    search.max_evaluations = std::min(kLineEvaluations, options_.max_evaluations - evaluations_);

    std::map<double, Iterate> visited;
    const auto phi = [&](double step) {
      const Iterate& point = visited[step] = evaluate(here_.x + step * direction_);
      return LinePoint{step, point.value,
                       arma::dot(point.gradient, kept_inside(direction_, point.x))};
    };
    const double step = wolfe_search(phi, origin, search).step;
    if (step == 0) return false;
    expected_gain_ = -step * origin.slope;
    move_to(visited[step]);
    return true;
  }

  void move_to(const Iterate& next) {
    Secant secant{next.x - here_.x, next.gradient - here_.gradient};
    secant.y(arma::find(secant.s == 0)).zeros();  // held at a bound
    // Without clearly positive curvature the update would not stay positive definite.
    if (arma::dot(secant.s, secant.y) > 1e-10 * arma::dot(secant.y, secant.y))
      secants_.push_back(secant);
    if (secants_.size() > kLbfgsMemory) secants_.pop_front();
    here_ = next;
  }

  const Objective& objective_;
  const Box& bounds_;
  const MinimizeOptions& options_;
  Iterate here_;
  arma::vec direction_;
  arma::vec last_downhill_;
  double last_size_ = 0;
  std::deque<Secant> secants_;
  std::deque<Secant> preconditioner_;
  int steps_since_restart_ = 0;
  double expected_gain_ = 1;  // step × slope of the last step: sizes the next first trial
  int evaluations_ = 0;
  std::string failure_ = "the objective is not finite";
};

}  // namespace

Minimum minimize(const Objective& objective, arma::vec start, const Box& bounds,
                 const MinimizeOptions& options) {
  return Descent(objective, bounds, options).run(std::move(start));
}

}  // namespace nngp::inline optimize
