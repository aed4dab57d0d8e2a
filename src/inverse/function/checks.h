#pragma once

#include <vector>

#include "inverse/function/linear_model.h"
#include "inverse/inferred.h"

namespace nngp::inline inverse {

// Whether the bands of unknown functions can be trusted. Each adds its doubts to the warnings of
// `inferred`.

// That the data fix the function's level, and show more of its shape than they leave open.
void check_informed(const FunctionSpace& function, Inferred& inferred);

// That the data do not press it against an end of its range, at the fit z.
void check_inside_range(const FunctionSpace& function, const arma::vec& z, Inferred& inferred);

// That draws of the posterior give the fit that `raw`, the linearisation at z, promises.
// `change_at` gives how the whitened residuals differ from those at z, unless the solve fails.
using WhitenedChange = std::function<std::optional<arma::vec>(const arma::vec& other)>;
void check_linear(const std::vector<FunctionSpace>& functions, const arma::vec& z,
                  std::uint64_t seed, Inferred& inferred, const WhitenedChange& change_at);

}  // namespace nngp::inline inverse
