#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/box.h"
#include "problem/problem.h"

namespace nngp::inline problem {

// What measurements say of a problem's unknowns.

// With a 95% interval.
struct ConstantEstimate {
  std::string name;
  double mean;
  double std;
  double lower;
  double upper;
  double exact = kNan;
};

// On an even grid, whose last axis varies fastest, less the points outside a shape. The band is
// lopsided if the function is bounded, and the std a quarter of its width.
struct FunctionEstimate {
  std::string name;
  Names axes;
  std::string kernel;
  arma::mat points;
  arma::vec mean{};
  arma::vec lower{};
  arma::vec upper{};
  arma::vec exact{};
  // Of its first axis: the part that has data, or that the field visits.
  std::optional<Range> covered{};

  [[nodiscard]] double relative_error() const {
    return root_mean_square(mean - exact) / root_mean_square(exact);
  }
  [[nodiscard]] double coverage() const {
    return static_cast<double>(arma::accu(exact >= lower && exact <= upper)) / count_of(exact);
  }
};

// The fit along one coordinate, through the measurements of one sensor in one experiment.
struct FittedCurve {
  int group;  // among the problem's measured
  int experiment;
  int axis;
  arma::mat points;
  arma::vec mean{};
  arma::uvec rows{};  // of its measurements, within the group
};

struct Inference {
  std::vector<ConstantEstimate> constants;
  // The outputs that are formulas of the constants alone.
  std::vector<ConstantEstimate> derived;
  std::string noise_in_words;
  std::vector<FittedCurve> curves;
  arma::mat correlations;
  // The std of each quantity's noise, where it was learned.
  std::vector<ConstantEstimate> noise_levels;
  std::vector<FunctionEstimate> functions;
  // For all the problem's measurements, one quantity after another: the solution there, and the std
  // of their noise.
  arma::vec fitted;
  arma::vec noise;
};

}  // namespace nngp::inline problem
