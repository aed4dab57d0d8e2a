#pragma once

#include <string>

#include "kernel/kernel.h"

namespace nngp::inline gp {

// The log odds at which a richer model is taken: 150 to 1, which chance seldom gives.
inline constexpr double kDecisive = 5;

// A Gaussian prior on a stored hyperparameter.
struct Belief {
  double mean;
  double std;
};

// What is plausible before any data, two std either way: a length within 20 times the diagonal of
// the inputs, and so the square of one within 400 times; a term's std within 20 times that of a
// third of the first; a period that fits in once, or a thousand times.
Belief belief_in(const Hyperparameter& parameter);

// -log of a kernel's prior odds against the squared exponential.
double prior_cost_of(const std::string& kernel);

}  // namespace nngp::inline gp
