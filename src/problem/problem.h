#pragma once

#include <optional>
#include <string>
#include <vector>

#include "problem/variables.h"

namespace nngp {

enum class ProblemType { kFunction, kData, kPde };

// Values of u at points.
struct Samples {
  arma::mat points;
  arma::vec values{};     // empty for bare points
  arma::vec error_std{};  // empty unless error bars are known

  [[nodiscard]] int size() const { return static_cast<int>(points.n_cols); }
  [[nodiscard]] Samples part(const arma::uvec& chosen) const;
};

// One entry of problem.boundary on one face: residual = 0, or periodic with the opposite face.
struct FaceCondition {
  int entry;
  Face face;
  std::optional<Formula> residual;

  [[nodiscard]] bool periodic() const { return !residual; }
  [[nodiscard]] bool covers(Face other) const {
    return face == other || (periodic() && face.axis == other.axis);
  }
};

struct Problem {
  ProblemType type = ProblemType::kFunction;
  Space space;
  Formula function;
  // The truth to score against.
  std::optional<Formula> exact;
  double noise_std = 0;
  // The table to fit, or the measurements beside an equation.
  Samples samples;
  std::string target = "u";
  // For each input of a table, whether it holds dates, as days since 1970.
  std::vector<bool> dates;
  // And its column, from 0.
  std::vector<int> positions;

  // equation = 0. When marching, t is a further coordinate of the formulas but not of `space`.
  Formula equation;
  std::vector<FaceCondition> boundary;
  std::optional<Formula> initial;
  // Where Newton's method begins.
  std::optional<Formula> guess;
  std::optional<double> end_time;

  [[nodiscard]] bool marching() const { return end_time.has_value(); }
  [[nodiscard]] Slots slots() const { return {space.dimension() + (marching() ? 1 : 0)}; }
  // The coordinate that is time, or -1.
  [[nodiscard]] int time_axis() const {
    return marching() ? space.dimension() : index_of(space.axes, "t");
  }
  [[nodiscard]] bool uses(Derivative derivative) const {
    return equation.uses(slots().of(derivative));
  }
  [[nodiscard]] bool is_periodic(int axis) const;
  // The highest derivative in the equation and its conditions.
  [[nodiscard]] int order() const;
  [[nodiscard]] std::string face_name(Face face) const {
    return space.axes[face.axis] + (face.upper ? "_max" : "_min");
  }

  // A column of variables for each point, with u and its derivatives zero.
  [[nodiscard]] arma::mat variables_at(const arma::mat& points, double time = 0) const;
  // A formula of the coordinates. Throws InputError, naming `key`, where it is not finite.
  [[nodiscard]] arma::vec evaluate(const Formula& formula, const std::string& key,
                                   const arma::mat& points, double time = 0) const;
  // "x = 0.5, y = 1"
  [[nodiscard]] std::string describe_point(const arma::vec& point, double time = 0) const;
};

}  // namespace nngp
