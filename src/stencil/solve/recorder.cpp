#include "stencil/solve/recorder.h"

#include <algorithm>
#include <cmath>

#include "formula/branches.h"

namespace nngp::inline stencil {
namespace {

// Their stencils stay in cache, and their memory does not grow with the measurements.
constexpr int kReadingsAtATime = 512;
// Of the march: a step may end this much before the stop that it was aimed at.
constexpr double kTimeRounding = 1e-12;

}  // namespace

Recorder::Recorder(const std::vector<Measured>& measured, const Directions& directions)
    : measured_(measured), directions_(directions) {}

Recorder::Gauge Recorder::gauge_of(const Formula& formula) const {
  const FirstOrderSystem& pde = system_->pde();
  const std::vector<FirstOrderSystem::Input> inputs = pde.all_inputs_of(formula);
  std::vector<Formula> formulas{formula};
  for (const FirstOrderSystem::Input& input : inputs)
    formulas.push_back(formula.derivative(pde.slot_of(input)));
  return {formula, inputs, Program(formulas)};
}

void Recorder::begin(DiscreteSystem& system) {
  system_ = &system;
  grid_ = system.grid();
  if (directions_.count > 0) {
    derivatives_ = std::make_unique<UnknownDerivatives>(system, directions_);
    sensitivities_ = std::make_unique<Sensitivities>(system, *derivatives_);
  }
  gauges_.clear();
  for (const Formula& quantity : system.pde().quantities) gauges_.push_back(gauge_of(quantity));
  const FirstOrderSystem& pde = system.pde();
  for (size_t k = pde.problem.scalars.size(); k < pde.totals.size(); ++k)
    gauges_.push_back(gauge_of(pde.totals[k]));
  rate_.zeros(system.size());
  delay_.reset();
  int count = 0;
  for (const Measured& group : measured_) count += group.samples.size();
  readings_.set_size(1 + directions_.count, count);
  readings_.fill(kNan);
  done_.assign(measured_.size(), 0);
  modes_.clear();
  trajectories_.assign(pde.quantities.size(), {});
}

arma::mat Recorder::input_at(const FirstOrderSystem::Input& input, const Frames& frames,
                             const arma::mat& coordinates) const {
  const FirstOrderSystem& pde = system_->pde();
  arma::mat places(pde.dimension(), coordinates.n_rows);
  for (int axis = 0; axis < pde.dimension(); ++axis)
    places.row(axis) = coordinates.col(pde.axes[axis]).t();
  const SparseRows rows = pde.is_scalar(input) ? broadcast(0, static_cast<int>(places.n_cols))
                                               : grid_.rows_at(places, input.orders);
  const uword height = frames.values[0].n_rows;
  arma::mat result(height, coordinates.n_rows);
  for (int i = 0; i < rows.size(); ++i) {
    arma::vec weights{1.0};
    if (const StepPolynomial* step = frames.step) {
      const double fraction =
          std::clamp((coordinates(i, pde.time) - step->start) / step->length, 0.0, 1.0);
      weights = polynomial_weights(step->fractions, fraction, input.rate ? 1 : 0) /
                (input.rate ? step->length : 1);
    }
    for (size_t k = 0; k < frames.values.size(); ++k)
      rows.add_row_times(i, weights[k], frames.values[k].colptr(system_->span_of(input.field).a),
                         height, result.colptr(i));
  }
  return result;
}

arma::mat Recorder::read(const Gauge& gauge, const Frames& frames,
                         const arma::mat& coordinates) const {
  const FirstOrderSystem& pde = system_->pde();
  arma::mat variables =
      arma::join_rows(coordinates, arma::zeros(coordinates.n_rows, pde.inputs.size()));
  // The formula must see a point on a jump from the same side as the stencils do.
  const arma::uvec axes = arma::conv_to<arma::uvec>::from(pde.axes);
  variables.cols(axes) = grid_.snapped(coordinates.cols(axes).t()).t();
  std::vector<arma::mat> inputs;
  for (const FirstOrderSystem::Input& input : gauge.inputs) {
    inputs.push_back(input_at(input, frames, variables));
    variables.col(pde.slot_of(input)) = inputs.back().row(0).t();
  }
  const arma::mat values = gauge.program.evaluate(variables);
  arma::mat result = arma::join_cols(values.col(0).t(), directions_.of(gauge.formula, variables));
  for (size_t k = 0; k < inputs.size(); ++k) {
    inputs[k].row(0).zeros();
    result += inputs[k].each_row() % values.col(k + 1).t();
  }
  result.row(0) = values.col(0).t();
  return result;
}

// d/dt of a formula along the solution, from the rate of the state.
arma::rowvec Recorder::time_derivative(const Formula& formula, const arma::vec& state,
                                       const arma::mat& coordinates) const {
  const FirstOrderSystem& pde = system_->pde();
  const auto with_rate = [&](double factor) {
    const Frames frames{
        {arma::join_cols(state.t(), arma::repmat(factor * rate_.t(), directions_.count, 1))}};
    return arma::rowvec(read(gauge_of(formula), frames, coordinates).row(1));
  };
  const Frames still{{arma::repmat(state.t(), 1 + directions_.count, 1)}};
  return with_rate(1) - with_rate(0) +
         read(gauge_of(formula.derivative(pde.time)), still, coordinates).row(0);
}

// The time τ of an event is a root of h(τ, y(τ), p), so ∂τ/∂p = -(h_y s + h_p) / (dh/dt). Of the
// switches in its test, h is the one that is nearest in time to its root.
arma::vec Recorder::delay_of(const Formula& test, const Frames& frames,
                             const arma::mat& coordinates) const {
  arma::vec delay(directions_.count);
  double nearest = kInfinity;
  for (const Formula& part : test.parts()) {
    if (!is_step(part)) continue;
    const Formula difference = switch_of(part).value_or(part.node().arguments[0]);
    const arma::vec here = read(gauge_of(difference), frames, coordinates);
    const double speed = time_derivative(difference, frames.values[0].row(0).t(), coordinates)[0];
    const double distance =
        std::abs((switch_of(part) ? here[0] : here[0] - std::round(here[0])) / speed);
    if (!(distance < nearest)) continue;
    nearest = distance;
    delay = -here.tail(directions_.count) / speed;
  }
  return delay;
}

// Until the next step the sensitivities are total ones, s + y' ∂τ/∂p, which the resets take by the
// chain rule.
void Recorder::resetting(const Event& event, double time, const arma::vec& state) {
  if (!sensitivities_) return;
  const FirstOrderSystem& pde = system_->pde();
  const arma::mat coordinates = pde.coordinates_at(grid_.points(), time);
  arma::mat& changes = sensitivities_->next_start();
  if (delay_.empty()) {
    delay_ = event.test ? delay_of(*event.test, {{arma::join_cols(state.t(), changes)}},
                                   coordinates.row(0))
                        : arma::vec(directions_.count);
    changes += delay_ * rate_.t();
  }
  Frames frames{{arma::join_cols(state.t(), changes)}};
  for (const Event::Reset& reset : event.resets) {
    const FirstOrderSystem::Input& target = pde.input_at(reset.target.node().slot);
    const arma::mat places = coordinates.head_rows(pde.is_scalar(target) ? 1 : coordinates.n_rows);
    changes.cols(system_->span_of(target.field)) =
        read(gauge_of(reset.value), frames, places).tail_rows(directions_.count) +
        delay_ * read(gauge_of(reset.value.derivative(pde.time)), frames, places).row(0);
  }
}

void Recorder::read_until(double time, const Frames& frames) {
  const FirstOrderSystem& pde = system_->pde();
  int offset = 0;
  for (size_t group = 0; group < measured_.size(); offset += measured_[group++].samples.size()) {
    const arma::mat& points = measured_[group].samples.points;
    for (int& first = done_[group];;) {
      int end = first;
      while (end < static_cast<int>(points.n_cols) && end < first + kReadingsAtATime &&
             (!pde.marched() || points(pde.time, end) <= time))
        ++end;
      if (end == first) break;
      readings_.cols(offset + first, offset + end - 1) =
          read(gauges_[measured_[group].quantity], frames, points.cols(first, end - 1).t());
      first = end;
    }
  }
}

// An output may have a pole at a node.
arma::mat Recorder::modes_at(int quantity, const Frames& frames, double time) const {
  arma::mat modes =
      read(gauges_[quantity], frames, system_->pde().coordinates_at(grid_.points(), time))
          .tail_rows(directions_.count)
          .t();
  modes(arma::find_nonfinite(modes)).zeros();
  return modes;
}

void Recorder::solved(const arma::vec& state) {
  Frames frames{{state.t()}};
  if (sensitivities_)
    frames.values[0] = arma::join_cols(state.t(), sensitivities_->of_steady(state));
  read_until(0, frames);
  for (int quantity = 0; quantity < count_of(trajectories_) && mode_times_; ++quantity)
    modes_.push_back(modes_at(quantity, frames, 0));
}

void Recorder::stepped(const StepPolynomial& step) {
  const FirstOrderSystem& pde = system_->pde();
  Frames frames{{}, &step};
  for (uword k = 0; k < step.fractions.n_elem; ++k)
    frames.values.emplace_back(step.values.col(k).t());
  if (sensitivities_) {
    if (!delay_.empty()) sensitivities_->next_start() -= delay_ * step.rate_at(0).t();
    delay_.reset();
    if (!pde.events.empty()) rate_ = step.rate_at(1);
    const std::vector<arma::mat>& derivatives = sensitivities_->of_step(step);
    for (size_t k = 0; k < derivatives.size(); ++k)
      frames.values[k] = arma::join_cols(frames.values[k], derivatives[k]);
  }
  const double end = step.start + step.length + kTimeRounding * pde.region.width(pde.time) +
                     4 * arma::datum::eps * std::abs(step.start);
  read_until(end, frames);
  if (!mode_times_) return;
  const int quantities = count_of(trajectories_);
  for (int quantity = 0; quantity < quantities && pde.keeps_trajectory(); ++quantity)
    trajectories_[quantity].extend(step, step.start + step.length, [&](uword k) {
      return modes_at(quantity, frames, step.time_at(step.fractions[k]));
    });
  while (!pde.keeps_trajectory() && modes_.size() < mode_times_->size() * quantities &&
         (*mode_times_)[modes_.size() / quantities] <= end)
    modes_.push_back(modes_at(count_of(modes_) % quantities, frames,
                              (*mode_times_)[modes_.size() / quantities]));
}

std::vector<GridValues> Recorder::modes(const FirstOrderSystem& pde) const {
  std::vector<GridValues> all;
  for (size_t quantity = 0; quantity < trajectories_.size() && pde.keeps_trajectory(); ++quantity)
    all.push_back(trajectories_[quantity].on(pde, grid_, pde.end_time()));
  for (const arma::mat& values : modes_)
    all.push_back(
        {grid_, arma::conv_to<std::vector<int>>::from(first_indices(grid_.dimension())), values});
  return all;
}

}  // namespace nngp::inline stencil
