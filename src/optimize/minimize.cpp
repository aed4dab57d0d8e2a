#include "optimize/minimize.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "base/error.h"
#include "base/interrupt.h"
#include "optimize/line_search.h"

namespace nngp {
namespace {

constexpr size_t kLbfgsMemory = 20;
constexpr size_t kConvergenceWindow = 3;
constexpr int kLineEvaluations = 6;
constexpr int kStepsPerRestart = 3;
constexpr double kConjugateCurvature = 0.3;
constexpr double kLbfgsCurvature = 0.9;

struct Iterate {
  Vector x;
  Vector gradient;
  double value = kInfinity;
};

// s = the move, y = the change of the gradient over it.
struct Secant {
  Vector s;
  Vector y;
};

// The two-loop recursion for H g.
Vector apply_inverse_hessian(const std::deque<Secant>& secants, Vector g) {
  Vector alpha(secants.size());
  for (int i = count_of(secants) - 1; i >= 0; --i) {
    alpha[i] = dot(secants[i].s, g) / dot(secants[i].s, secants[i].y);
    add_scaled(g, -alpha[i], secants[i].y);
  }
  const Secant& last = secants.back();
  const double scale = dot(last.s, last.y) / dot(last.y, last.y);
  for (double& entry : g) entry *= scale;
  for (size_t i = 0; i < secants.size(); ++i) {
    const double beta = dot(secants[i].y, g) / dot(secants[i].s, secants[i].y);
    add_scaled(g, alpha[i] - beta, secants[i].s);
  }
  return g;
}

class Descent {
 public:
  Descent(const Objective& objective, const Box& bounds, const MinimizeOptions& options)
      : objective_(objective), bounds_(bounds), options_(options) {}

  Minimum run(Vector start) {
    here_ = evaluate(std::move(start));
    Stop stop = Stop::kFailed;
    if (std::isfinite(here_.value)) stop = options_.max_evaluations > 0 ? descend() : Stop::kFixed;
    return {here_.x, here_.value, evaluations_, stop, stop == Stop::kFailed ? failure_ : ""};
  }

 private:
  Stop descend() {
    Vector values{here_.value};
    while (evaluations_ < options_.max_evaluations) {
      const Vector downhill = steepest_descent();
      if (max_abs(downhill) <= options_.gradient_tolerance) return Stop::kConverged;
      const bool steepest = !choose_direction(downhill);
      if (!step_along_direction(steepest)) {
        if (steepest && evaluations_ < options_.max_evaluations) return Stop::kStalled;
        direction_.clear();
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

  Iterate evaluate(Vector x) {
    throw_if_interrupted();
    ++evaluations_;
    for (size_t i = 0; i < x.size(); ++i)
      x[i] = std::clamp(x[i], bounds_.lower[i], bounds_.upper[i]);
    Iterate point{x, Vector(x.size())};
    try {
      point.value = objective_(point.x, point.gradient);
    } catch (const NumericalError& error) {
      failure_ = error.what();
    }
    if (!std::isfinite(point.value) || !all_finite(point.gradient)) point.value = kInfinity;
    return point;
  }

  // Without the components that point out of the box from x.
  [[nodiscard]] Vector kept_inside(Vector move, const Vector& x) const {
    for (size_t i = 0; i < x.size(); ++i) {
      if (move[i] < 0 ? x[i] <= bounds_.lower[i] : x[i] >= bounds_.upper[i]) move[i] = 0;
    }
    return move;
  }

  [[nodiscard]] Vector steepest_descent() const {
    return kept_inside(difference(Vector(here_.x.size()), here_.gradient), here_.x);
  }

  // Polak-Ribière, with z = H g for a fixed preconditioner H: β = z·(g - g_last) / z_last·g_last.
  // Empty for the steepest descent.
  Vector conjugate_direction(const Vector& downhill) {
    const bool restarts =
        options_.preconditioned && ++steps_since_restart_ > kStepsPerRestart && !secants_.empty();
    if (restarts || direction_.empty()) {
      preconditioner_ = secants_;
      steps_since_restart_ = 1;
    }
    Vector proposal =
        preconditioner_.empty() ? downhill : apply_inverse_hessian(preconditioner_, downhill);
    const double last_size = std::exchange(last_size_, dot(proposal, downhill));
    const Vector last_downhill = std::exchange(last_downhill_, downhill);
    if (direction_.empty()) return {};
    if (!restarts)
      add_scaled(proposal,
                 std::max(dot(proposal, difference(downhill, last_downhill)) / last_size, 0.0),
                 direction_);
    return proposal;
  }

  // False when it falls back on the steepest descent.
  bool choose_direction(const Vector& downhill) {
    Vector proposal;
    if (options_.method == Method::kLbfgs && !secants_.empty()) {
      proposal = apply_inverse_hessian(secants_, downhill);
    } else if (options_.method == Method::kConjugateGradient) {
      proposal = conjugate_direction(downhill);
    }
    if (!proposal.empty()) proposal = kept_inside(proposal, here_.x);
    const bool descends = !proposal.empty() && dot(proposal, here_.gradient) < 0;
    direction_ = descends ? proposal : downhill;
    return descends;
  }

  // False if nothing lower was found.
  bool step_along_direction(bool steepest) {
    const LinePoint origin{0, here_.value, dot(here_.gradient, direction_)};
    const bool quasi_newton = options_.method == Method::kLbfgs;
    LineSearchOptions search;
    const bool well_scaled = !steepest && (quasi_newton || !preconditioner_.empty());
    search.curvature = quasi_newton ? kLbfgsCurvature : kConjugateCurvature;
    search.max_step = options_.max_move / max_abs(direction_);
    search.first_step = well_scaled ? 1 : expected_gain_ / -origin.slope;
    search.max_evaluations = std::min(kLineEvaluations, options_.max_evaluations - evaluations_);

    std::map<double, Iterate> visited;
    const auto phi = [&](double step) {
      Vector x = here_.x;
      add_scaled(x, step, direction_);
      const Iterate& point = visited[step] = evaluate(x);
      return LinePoint{step, point.value, dot(point.gradient, kept_inside(direction_, point.x))};
    };
    const double step = wolfe_search(phi, origin, search).step;
    if (step == 0) return false;
    expected_gain_ = -step * origin.slope;
    move_to(visited[step]);
    return true;
  }

  void move_to(const Iterate& next) {
    Secant secant{difference(next.x, here_.x), difference(next.gradient, here_.gradient)};
    for (size_t i = 0; i < secant.s.size(); ++i) {
      if (secant.s[i] == 0) secant.y[i] = 0;  // held at a bound
    }
    if (dot(secant.s, secant.y) > 1e-10 * dot(secant.y, secant.y)) secants_.push_back(secant);
    if (secants_.size() > kLbfgsMemory) secants_.pop_front();
    here_ = next;
  }

  const Objective& objective_;
  const Box& bounds_;
  const MinimizeOptions& options_;
  Iterate here_;
  Vector direction_;
  Vector last_downhill_;
  double last_size_ = 0;
  std::deque<Secant> secants_;
  std::deque<Secant> preconditioner_;
  int steps_since_restart_ = 0;
  double expected_gain_ = 1;  // step × slope of the last step: sizes the next first trial
  int evaluations_ = 0;
  std::string failure_ = "the objective is not finite";
};

}  // namespace

Minimum minimize(const Objective& objective, Vector start, const Box& bounds,
                 const MinimizeOptions& options) {
  return Descent(objective, bounds, options).run(std::move(start));
}

}  // namespace nngp
