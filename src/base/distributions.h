#pragma once

#include <cmath>

namespace nngp::inline base {

// The chance that Fisher's F with these degrees of freedom exceeds `f`. The second may be infinite,
// which makes F a χ² over its degrees of freedom. It is right to about 1e-9.
double fisher_tail(double f, double numerator_freedom, double denominator_freedom);

// The F that is exceeded with this chance.
double fisher_quantile(double tail, double numerator_freedom, double denominator_freedom);

// The logarithm of the standard normal distribution function Φ, far into both tails.
double log_normal_cdf(double u);

// The half-width of the 95% interval of Student's t.
inline double student_95(double freedom) { return std::sqrt(fisher_quantile(0.05, 1, freedom)); }

}  // namespace nngp::inline base
