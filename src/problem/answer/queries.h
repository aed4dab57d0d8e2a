#pragma once

#include <cstdint>

#include "problem/answer/model.h"

namespace nngp::inline problem {

// Joint draws of the noise-free function, one in each column, with the variance of the band.
arma::mat draw_samples(const Slice& slice, const arma::mat& points, int count, std::uint64_t seed,
                       int index);

}  // namespace nngp::inline problem
