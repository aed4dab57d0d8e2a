#pragma once

#include <cstdint>

#include "problem/model.h"

// What can be asked of a model besides its mean and std.
namespace nngp {

// Joint draws of the noise-free function, one in each column, with the variance of the band.
arma::mat draw_samples(const Slice& slice, const arma::mat& points, int count, std::uint64_t seed,
                       int index);

struct Suggestions {
  arma::mat points;
  // At each point, given measurements at those before it.
  arma::vec std;
};

// Different points of the box, each of greatest variance given those before it. Fewer than `count`
// only if the box has no more.
Suggestions suggest_points(const Slice& slice, const Box& box, int count);

}  // namespace nngp
