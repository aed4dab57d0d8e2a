#pragma once

#include <vector>

#include "formula/formula.h"

// The two named test functions of the formula language.
namespace nngp::inline formula {

// -Σ α_i exp(-Σ A_ij (x_j - P_ij)²)
Formula hartmann3(const std::vector<Formula>& x);

// The `order`-th x derivative of the solution of u_t + u u_x = nu u_xx from u = -sin(pi x).
// NaN for t < 0, nu <= 0, or an order that is not from 0 to 10: a model file can hold any.
double burgers_sine(double x, double t, double nu, double order = 0);

}  // namespace nngp::inline formula
