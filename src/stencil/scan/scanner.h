#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "formula/landmarks.h"
#include "stencil/first_order_system.h"
#include "stencil/scan/paths.h"

namespace nngp::inline stencil {

// Looks along paths of a formula's variables for what their ends do not show: switches that change,
// narrow features and poles. A path is a time step, a step of Newton's method, or the way from one
// node to the next.
//
// The variables are the slots of the FirstOrderSystem, and then the value of each switch.
class Scanner {
 public:
  // The variables of some paths at each fraction. If not `whole`, only `screened_slots` need
  // values.
  using Frames = std::function<std::vector<arma::mat>(const arma::uvec& rows, bool whole)>;

  struct Finding {
    uword row;
    double fraction;
    double size;
  };

  struct StepFindings {
    std::vector<Finding> switches{};  // the size is the jump of the formula, at the end of the step
    double second_switch = 1;         // the least fraction at which a row changes again
    std::vector<Finding> defects{};
    std::vector<Finding> poles{};
  };

  // Null if the formula has no landmark in the fields.
  static std::shared_ptr<const Scanner> of(const FirstOrderSystem& pde, const Formula& formula);
  Scanner(const FirstOrderSystem& pde, const Formula& formula, const Landmarks& landmarks);

  // The formula with a slot in place of each switch.
  [[nodiscard]] const Formula& held() const { return held_; }
  [[nodiscard]] int switch_count() const { return switch_count_; }
  [[nodiscard]] const std::vector<int>& screened_slots() const { return screened_slots_; }
  // A column for each switch.
  [[nodiscard]] arma::mat switches_at(const arma::mat& variables) const {
    return switches_.evaluate(variables);
  }

  // Over a time step, whose frames hold the switches at the values that it was solved with.
  [[nodiscard]] StepFindings along_step(const arma::vec& fractions, const arma::uvec& rows,
                                        const Frames& frames) const;
  // These two are along straight paths, with a frame at each end.
  [[nodiscard]] std::vector<Finding> poles(const arma::uvec& rows, const Frames& frames) const;
  // Peaks of the formula, and poles, that neither end shows. The size is the height.
  [[nodiscard]] std::vector<Finding> hidden_peaks(const arma::uvec& rows,
                                                  const Frames& frames) const;
  // By field, the change in it over which the sharpest smooth feature at any of these rows changes
  // much. That is about its width plus the distance to it. Empty if the formula has none.
  [[nodiscard]] arma::vec feature_scales(const std::function<arma::mat()>& variables) const;
  // Σ |input × ∂formula/∂input|
  [[nodiscard]] arma::vec terms_at(const arma::mat& variables) const {
    return terms_.evaluate(with_switches(variables));
  }

 private:
  // The rows on whose paths something may happen, and the zeros of the landmarks on them.
  struct Candidates {
    arma::uvec rows;
    Paths paths;
    std::vector<Paths::Point> zeros{};  // in order of row and fraction
    std::vector<Paths::Point> denominator_zeros{};
    std::vector<arma::mat> signals{};  // by frame
  };
  enum class Sought { kPoles, kPeaks, kSwitches };

  [[nodiscard]] std::optional<Candidates> screen(Sought sought, const arma::vec& fractions,
                                                 const arma::uvec& rows,
                                                 const Frames& frames) const;
  [[nodiscard]] bool may_switch(const std::vector<arma::mat>& signals,
                                const std::vector<arma::mat>& frames, uword row) const;
  [[nodiscard]] arma::mat with_switches(arma::mat variables) const;
  [[nodiscard]] std::vector<Finding> poles_of(const Candidates& found, bool held) const;
  [[nodiscard]] std::vector<Finding> defects_of(const Candidates& found) const;
  [[nodiscard]] std::vector<Paths::Point> switch_samples(const Candidates& found) const;
  [[nodiscard]] std::vector<Paths::Point> next_changes(const Paths& paths,
                                                       const std::vector<Paths::Point>& samples,
                                                       const arma::vec& starts,
                                                       const arma::mat& states) const;
  [[nodiscard]] StepFindings switches_of(const Candidates& found) const;

  int first_switch_;  // its slot
  int switch_count_;
  Formula held_;
  Program value_;
  Program terms_;
  Program switches_;
  std::optional<Program> sharpness_;  // by field, the inverse of its feature scale
  // The switches, their tests, the centres and the denominators, in this order.
  Program signals_;
  uword first_centre_;
  uword first_denominator_;
  std::vector<int> screened_slots_;
};

}  // namespace nngp::inline stencil
