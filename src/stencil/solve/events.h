#pragma once

#include <vector>

#include "stencil/discrete_system.h"

namespace nngp::inline stencil {

// One time that an event has acted.
struct Firing {
  double time;
  int event;
};

// Finds when a system's events act in a march, and resets its state.
class Events {
 public:
  explicit Events(DiscreteSystem& system);

  // The fraction of a step just past which a test first turns true, or 1.
  double locate(const StepPolynomial& step);
  // Those that this time of the march has made true: within the last step that was located, or by a
  // jump since the last call. A test that is true at the first call has not turned so.
  std::vector<int> turned_true(double time, const arma::vec& state);
  // Those with this among their times.
  [[nodiscard]] std::vector<int> scheduled(double time) const;
  // Each new value is a formula of the state before.
  void apply(int event, double time, arma::vec& state);

  [[nodiscard]] const std::vector<Firing>& firings() const { return firings_; }
  // An event whose times converge (Zeno's behaviour), or that is past the limit; or -1.
  [[nodiscard]] int piling_up() const { return piling_up_; }

 private:
  struct Watch {
    int event;
    FormulaRows test;
    bool holds = true;
    bool turned = false;
  };

  bool holds(Watch& watch, double time, const arma::vec& state);
  double first_turn(Watch& watch, const StepPolynomial& step, std::vector<double>& falls);
  void record(int event, double time);

  DiscreteSystem& system_;
  const FirstOrderSystem& pde_;
  // Rounding may flip a test to and fro for this long about its root.
  double flicker_;
  std::vector<Watch> watches_;
  std::vector<std::vector<FormulaRows>> resets_;  // by event
  std::vector<Firing> firings_;
  std::vector<std::vector<double>> times_;  // by event
  int piling_up_ = -1;
};

}  // namespace nngp::inline stencil
