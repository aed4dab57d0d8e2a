#include "stencil/sensitivities.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.h"
#include "formula/unknown_parts.h"

namespace nngp {
namespace {

// Past this many solves, factorising the system's own matrix beats iterating on each.
constexpr int kManyDirections = 20;
// Far below what a Gauss-Newton step or an interval could show.
constexpr double kSensitivityTolerance = 1e-7;
// The iteration on the stages corrects what a linear solve leaves.
constexpr double kStageSolveShare = 1e-4;
// It contracts as the step's own iteration did, which has converged in a quarter as many.
constexpr int kMostSensitivityIterations = 40;
// One that is this far along by then is good enough.
constexpr double kUsableChange = 1e-3;

[[noreturn]] void fail_as_singular() {
  throw NumericalError(
      "the solution has no derivative by the unknowns, as its equations are singular");
}

bool has_same_slopes(const std::vector<LinearRows>& a, const std::vector<LinearRows>& b) {
  return std::ranges::equal(a, b, [](const LinearRows& x, const LinearRows& y) {
    return std::ranges::equal(x.terms, y.terms,
                              [](const LinearRows::Term& s, const LinearRows::Term& t) {
                                return std::ranges::equal(s.slope, t.slope);
                              });
  });
}

}  // namespace

void Directions::add_change(const Formula& part, const double* coordinates, ptrdiff_t stride,
                            double factor, double* out) const {
  const Formula::Node& node = part.node();
  std::array<double, 3> point{};
  for (size_t k = 0; k < node.arguments.size(); ++k) {
    const Formula::Node& argument = node.arguments[k].node();
    point[k] = argument.slot < 0 ? argument.number : coordinates[argument.slot * stride];
  }
  node.table->for_weights(point.data(), [&](uword index, double weight) {
    const uword unknown = node.table->first_unknown + index;
    if (changes.empty()) {
      out[unknown] += factor * weight;
    } else {
      for (int i = 0; i < count; ++i) out[i] += factor * weight * changes.at(i, unknown);
    }
  });
}

arma::mat Directions::of(const Formula& formula, const arma::mat& variables) const {
  arma::mat result(count, variables.n_rows);
  for (const Formula& part : count > 0 ? unknown_parts(formula) : std::vector<Formula>()) {
    const arma::vec slopes = Program({derivative_by(formula, part)}).evaluate(variables);
    for (uword i = 0; i < slopes.n_elem; ++i) {
      if (std::isfinite(slopes[i]))
        add_change(part, variables.memptr() + i, count_of(slopes), slopes[i], result.colptr(i));
    }
  }
  return result;
}

Sensitivities::Sensitivities(GridSystem& system, const Directions& directions)
    : system_(system),
      directions_(directions),
      matrix_(system, directions.count > kManyDirections),
      real_solver_(matrix_) {
  for (const FormulaRows& rows : system.formulas()) {
    for (const Formula& part : unknown_parts(rows.formula()))
      influences_.push_back({part, rows.of(derivative_by(rows.formula(), part))});
  }
}

arma::mat Sensitivities::forcing(double time, const arma::vec& state, const arma::vec& rate) {
  arma::mat result(directions_.count, system_.size());
  for (Influence& influence : influences_) {
    const arma::vec slopes = influence.slope.values(time, state, rate, system_.grid().size());
    arma::mat coordinates = influence.slope.coordinates();
    if (system_.form().marched()) coordinates.col(system_.form().time).fill(time);
    const std::vector<int>& rows = influence.slope.linear().rows;
    for (int k = 0; k < count_of(rows); ++k) {
      // As that of u^n by n where u is 0, whose limit is 0.
      if (rows[k] >= 0 && std::isfinite(slopes[k]))
        directions_.add_change(influence.part, coordinates.memptr() + k, count_of(rows), slopes[k],
                               result.colptr(rows[k]));
    }
  }
  return result;
}

arma::mat Sensitivities::of_steady(const arma::vec& state) {
  const arma::vec still = arma::zeros(state.n_elem);
  system_.linearise(0, state, still, false);
  matrix_.update(usable_scales(system_.sizes(state)));
  arma::mat result = -forcing(0, state, still);
  if (!real_solver_.factor(0) || !real_solver_.solve_rows(result, kSensitivityTolerance))
    fail_as_singular();
  return result;
}

// Those that the conditions fix need no start: a step does not read it.
arma::mat Sensitivities::at_start() const {
  const Form& form = system_.form();
  const arma::mat coordinates =
      form.coordinates_at(system_.grid().points(), form.region.lower[form.time]);
  arma::mat start(directions_.count, system_.size());
  for (int field = 0; field < count_of(form.fields); ++field)
    start.cols(system_.span_of(field)) =
        directions_.of(form.fields[field].initial.value_or(0), coordinates);
  return start;
}

Sensitivities::Slopes Sensitivities::linearised(double time, const arma::vec& state,
                                                const arma::vec& rate) {
  system_.linearise(time, state, rate, false);
  Slopes copy;
  for (const LinearRows* rows : system_.linear_rows()) copy.push_back(*rows);
  return copy;
}

// In the middle of the step, where it leaves the system too.
void Sensitivities::factor(const StepPolynomial& step, double latest) {
  const arma::vec middle = step.at(0.5);
  Slopes now =
      linearised(std::min(step.start + step.length / 2, latest), middle, step.rate_at(0.5));
  if (std::abs(step.length - factored_length_) <= 1e-12 * step.length &&
      has_same_slopes(now, factored_))
    return;
  factored_ = std::move(now);
  factored_length_ = step.length;
  matrix_.update(usable_scales(system_.sizes(middle)));
  if (!real_solver_.factor(stages_->eigenvalues[0].real() / step.length)) fail_as_singular();
  for (uword k = 1; k < stages_->eigenvalues.n_elem; ++k) {
    if (complex_solvers_.size() < k) complex_solvers_.emplace_back(matrix_);
    if (!complex_solvers_[k - 1].factor(stages_->eigenvalues[k] / step.length)) fail_as_singular();
  }
}

// One simplified Newton step, as Radau takes it. Returns the largest share by which a direction's
// values have changed.
double Sensitivities::correct_stages(const std::vector<Slopes>& stages,
                                     const std::vector<arma::mat>& forcings, double length) {
  const arma::SizeMat shape = arma::size(values_[0]);
  arma::mat moves(values_[0].n_elem, stages.size());
  for (size_t k = 0; k < stages.size(); ++k)
    moves.col(k) = arma::vectorise(values_[k + 1] - values_[0]);
  const arma::mat rates = moves * (stages_->slopes / length);
  arma::mat residuals(arma::size(moves));
  for (size_t k = 0; k < stages.size(); ++k) {
    arma::mat residual = forcings[k];
    const arma::mat rate = arma::reshape(rates.col(k), shape);
    for (const LinearRows& rows : stages[k])
      add_products(rows, values_[k + 1], rate, system_.grid().size(), residual);
    residuals.col(k) = arma::vectorise(residual);
  }
  arma::mat real = residuals * arma::real(-stages_->to_modes);
  arma::mat imaginary = residuals * arma::imag(-stages_->to_modes);
  arma::mat first = arma::reshape(real.col(0), shape);
  if (!real_solver_.solve_rows(first, kStageSolveShare)) fail_as_singular();
  real.col(0) = arma::vectorise(first);
  for (uword k = 1; k < real.n_cols; ++k) {
    arma::cx_mat mode(arma::reshape(real.col(k), shape), arma::reshape(imaginary.col(k), shape));
    if (!complex_solvers_[k - 1].solve_rows(mode, kStageSolveShare)) fail_as_singular();
    real.col(k) = arma::vectorise(arma::real(mode));
    imaginary.col(k) = arma::vectorise(arma::imag(mode));
  }
  const arma::mat changes =
      real * arma::real(stages_->from_modes) - imaginary * arma::imag(stages_->from_modes);
  arma::vec changed(shape.n_rows);
  arma::vec sizes(shape.n_rows);
  for (size_t k = 0; k < stages.size(); ++k) {
    const arma::mat change = arma::reshape(changes.col(k), shape);
    values_[k + 1] += change;
    changed += arma::sum(arma::abs(change), 1);
    sizes += arma::sum(arma::abs(values_[k + 1]), 1);
  }
  return max_abs(changed / (sizes + std::numeric_limits<double>::min()));
}

const std::vector<arma::mat>& Sensitivities::of_step(const StepPolynomial& step, double latest) {
  if (!stages_) stages_.emplace(count_of(step.fractions) - 1);
  values_.assign(step.fractions.n_elem, values_.empty() ? at_start() : arma::mat(values_.back()));
  std::vector<Slopes> stages;
  std::vector<arma::mat> forcings;
  for (uword k = 1; k < step.fractions.n_elem; ++k) {
    const double time = std::min(step.start + step.fractions[k] * step.length, latest);
    const arma::vec rate = step.rate_at(step.fractions[k]);
    stages.push_back(linearised(time, step.values.col(k), rate));
    forcings.push_back(forcing(time, step.values.col(k), rate));
  }
  factor(step, latest);
  const bool at_once = matrix_.is_exact() && std::ranges::all_of(stages, [&](const Slopes& stage) {
                         return has_same_slopes(stage, factored_);
                       });
  double change = kInfinity;
  for (int iteration = 0; iteration < kMostSensitivityIterations; ++iteration) {
    const double before = std::exchange(change, correct_stages(stages, forcings, step.length));
    // What is left is about the next change. One that grows again is rounding error.
    if (at_once || (iteration > 0 && (change * change <= kSensitivityTolerance * before ||
                                      (change >= before && change < kUsableChange))))
      return values_;
  }
  if (!(change < kUsableChange)) fail_as_singular();
  return values_;
}

}  // namespace nngp
