#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "stencil/solve/fixed_grid_solve.h"
#include "stencil/solve/trajectory.h"
#include "stencil/solve/unknown_derivatives.h"

namespace nngp::inline stencil {

// Reads fields, outputs and totals as a solve goes, with their derivatives by the unknowns.
class Recorder final : public SolveObserver {
 public:
  // The readings are those of `measured`, one after another. Both must outlive it.
  Recorder(const std::vector<Measured>& measured, const Directions& directions);

  // Also keeps each quantity's derivatives at all the nodes: at these times, or at all times if the
  // system keeps its trajectory.
  void keep_modes(std::vector<double> times) { mode_times_ = std::move(times); }

  void begin(DiscreteSystem& system) override;
  void solved(const arma::vec& state) override;
  void stepped(const StepPolynomial& step) override;
  void resetting(const Event& event, double time, const arma::vec& state) override;
  [[nodiscard]] arma::vec readings() const override { return readings_.row(0).t(); }

  // A row for each reading, and a column for each direction.
  [[nodiscard]] arma::mat jacobian() const { return readings_.tail_rows(directions_.count).t(); }
  // In the order of a model's slices. Call it after the solve.
  [[nodiscard]] std::vector<GridValues> modes(const FirstOrderSystem& pde) const;

 private:
  // For each fraction of a step, or just once if it is steady: a row with the state, and below it a
  // row with its derivative in each direction.
  struct Frames {
    std::vector<arma::mat> values;
    const StepPolynomial* step = nullptr;
  };
  // A formula's value, and its slope by each of its inputs.
  struct Gauge {
    Formula formula;
    std::vector<FirstOrderSystem::Input> inputs;
    Program program;
  };

  [[nodiscard]] Gauge gauge_of(const Formula& formula) const;
  // `coordinates` has a row for each point. The result has a column for each: the value over its
  // derivatives.
  [[nodiscard]] arma::mat read(const Gauge& gauge, const Frames& frames,
                               const arma::mat& coordinates) const;
  [[nodiscard]] arma::mat input_at(const FirstOrderSystem::Input& input, const Frames& frames,
                                   const arma::mat& coordinates) const;
  [[nodiscard]] arma::rowvec time_derivative(const Formula& formula, const arma::vec& state,
                                             const arma::mat& coordinates) const;
  [[nodiscard]] arma::vec delay_of(const Formula& test, const Frames& frames,
                                   const arma::mat& coordinates) const;
  void read_until(double time, const Frames& frames);
  [[nodiscard]] arma::mat modes_at(int quantity, const Frames& frames, double time) const;

  const std::vector<Measured>& measured_;
  const Directions& directions_;
  DiscreteSystem* system_ = nullptr;
  std::unique_ptr<UnknownDerivatives> derivatives_;
  std::unique_ptr<Sensitivities> sensitivities_;
  arma::vec rate_;             // at the end of the last step
  arma::vec delay_;            // ∂τ/∂p of the events since then; empty if there were none
  std::vector<Gauge> gauges_;  // for each of Problem::measurables
  std::vector<int> done_;      // by entry of `measured`
  arma::mat readings_;
  Grid grid_;
  std::optional<std::vector<double>> mode_times_;
  std::vector<arma::mat> modes_;
  std::vector<Trajectory> trajectories_;
};

}  // namespace nngp::inline stencil
