#pragma once

#include <string>
#include <vector>

#include "gp/fronts/front.h"
#include "kernel/kernel.h"

namespace nngp::inline problem {

// A learned front, in the user's units.
struct FoundFront {
  std::vector<int> axes;
  int degree = 1;
  // No row lies within it, so its width is only known to be less than the gap.
  bool is_jump = false;
  // The change of the latent value across it: along `direction`, and upward across a curved one.
  MeanAndStd height{};
  // What the height is of, such as "logarithm", unless it is of the value itself.
  std::string scale{};
  // From 10% to 90% of that change.
  MeanAndStd width{};
  // A flat front is where direction · x = offset. The direction has length 1, an entry for each of
  // `axes`, and its largest entry positive. With one input, the offset is the place.
  arma::vec direction{};
  MeanAndStd offset{};
  Range offset_interval{kNan, kNan};  // of 95%
  // The unknown function that has it. Empty in a fit.
  std::string unknown{};
  // Of a front in two inputs: straight pieces, with a column (x₁, y₁, x₂, y₂) each.
  arma::mat pieces{};
};

// The order of a report: by unknown, those across one input in order along it, and then the others.
bool comes_before(const FoundFront& a, const FoundFront& b);

// Of a front with draws that was learned from rows at these points. `height` is toward σ = 1.
FoundFront describe_front(const Front& front, const arma::mat& points, MeanAndStd height);

}  // namespace nngp::inline problem
