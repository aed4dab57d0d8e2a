#pragma once

#include <optional>

#include "problem/answer/model.h"
#include "problem/answer/search_region.h"

namespace nngp::inline problem {

// Where to measure next.

enum class Goal { kExplore, kMin, kMax };

struct Wish {
  Goal goal = Goal::kExplore;
  // Empty: the whole space.
  std::optional<SearchRegion> region{};
  // The points to choose among, of those that the region admits. Empty: any of its points.
  arma::mat candidates{};
};

struct Suggestions {
  arma::mat points;
  // At each point, given measurements at those before it: the latent std, and with a goal the
  // expected improvement of the latent value.
  arma::vec std;
  arma::vec improvement{};
  // Which of the wish's candidates they are, if it has any.
  arma::uvec chosen{};
  // The model's slice for each, if they are not all of one.
  std::vector<int> slices{};
  // With a goal, the candidate or the row of the best mean.
  arma::vec best{};
};

// Different points, each of greatest variance or expected improvement given those before it. Fewer
// than `count` only if there are no more. A goal needs a GP.
Suggestions suggest_points(const Slice& slice, const Space& space, int count,
                           const Wish& wish = {});

// log E max(gain + std z, 0), for standard normal z.
double log_expected_improvement(double gain, double std);

}  // namespace nngp::inline problem
