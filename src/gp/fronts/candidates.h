#pragma once

#include <vector>

#include "gp/fronts/scores.h"

namespace nngp::inline gp {

// Where fronts may lie, and what they cost.
struct FrontRules {
  Box box;
  // The inputs that a front may depend on.
  std::vector<int> axes;
  // In the user's units, without the fronts' inputs.
  arma::mat points;

  [[nodiscard]] double price(const Front& front) const {
    return price_of(front, static_cast<int>(points.n_cols));
  }
  // Whether the front is steeper than a trend, has rows beyond both of its edges, and divides the
  // rows otherwise than each of `others`.
  [[nodiscard]] bool allows(const Front& front, const Fronts& others) const;
  // The degrees above `degree` that the rows could determine on so many inputs.
  [[nodiscard]] std::vector<int> degrees_above(int degree, int inputs) const;
  // The steepness at which the level changes by 1 from a row to the next.
  [[nodiscard]] double row_steepness(const Front& front) const;
  // The same front in other terms, and soft enough for the rows to move it.
  [[nodiscard]] Front reshaped(const Front& front, std::vector<int> inputs, int degree) const;
};

// The next simpler shapes: a degree, and the inputs of a flat front.
int degree_below(int degree);
std::vector<int> without_least_input(const Front& front);

// A fit at the rules' points. Its slopes have a row for each of the rules' axes, and are on the
// cube, in any one unit. They leave out the rise across the known fronts.
struct SlopedFit {
  arma::vec means;
  arma::mat slopes;
};

SlopedFit sloped_fit(const Posterior& posterior, const FrontRules& rules, const Fronts& known);

// Fronts that the score test finds beside those `known`: the best of any shape, and then flat ones
// while those pay together. The searches begin where `fit` is steepest. At most `most`, and
// possibly none.
Fronts candidate_fronts(FrontScores scores, SlopedFit fit, const FrontRules& rules,
                        const Fronts& known, int most);

}  // namespace nngp::inline gp
