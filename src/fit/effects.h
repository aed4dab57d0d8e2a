#pragma once

#include <cstdint>
#include <vector>

#include "problem/answer/result.h"

namespace nngp::inline fit {

// How the model depends on each input that it uses, the most important first.
std::vector<Effect> effects_of(const Model& model, const arma::mat& points, std::uint64_t seed);

}  // namespace nngp::inline fit
