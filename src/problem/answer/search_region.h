#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/formula.h"
#include "geometry/box.h"
#include "geometry/nearest.h"
#include "gp/transform.h"
#include "problem/inputs.h"

namespace nngp::inline problem {

// A formula of the inputs that must be 0, or else at most 0.
struct Constraint {
  Formula excess;
  bool is_equality;
  std::string text{};
};

// The experiments that can be run.
struct SearchRegion {
  Box box;
  InputKinds kinds{};
  // These are searched evenly in their logarithms.
  std::vector<LogInput> log_inputs{};
  std::vector<Constraint> constraints{};
  // A point that is nearer to a failed run than to any measured row is likely to fail too.
  arma::mat measured{};
  arma::mat failed{};
  // Without noise, a repeat of a measured row would tell nothing.
  bool allows_repeats = true;
  // The measured rows and then the failed ones, on the unit cube.
  std::optional<NearestPoints> runs{};

  // Makes `runs`, if they can rule a point out. Call it once the members above are final.
  void index_runs();

  // To and from the unit cube.
  [[nodiscard]] arma::mat to_unit(arma::mat points) const;
  [[nodiscard]] arma::mat from_unit(const arma::mat& unit) const;
  // Each point moved to one nearby that is in the box, has real values and meets the constraints.
  // Those that are not then admitted are dropped.
  [[nodiscard]] arma::mat confined(arma::mat points) const;
  // The points that meet the constraints, and are neither likely to fail nor useless repeats.
  [[nodiscard]] arma::uvec admitted(const arma::mat& points) const;
};

// The linear equations that all the rows obey, to within the rounding of a recipe. Only `axes` take
// part.
std::vector<Constraint> linear_relations(const arma::mat& rows, const std::vector<int>& axes,
                                         const Names& names);

}  // namespace nngp::inline problem
