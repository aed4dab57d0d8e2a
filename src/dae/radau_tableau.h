#pragma once

#include "base/statistics.h"

namespace nngp::inline dae {

// The coefficients of Radau IIA with an odd number of stages, whose Butcher matrix is A.
struct RadauTableau {
  explicit RadauTableau(int stages);

  arma::vec fractions;  // of the step: 0, and then the stages' abscissae. The last is 1
  // From the values at those fractions to the rates at the stages: a row of zeros, for differences
  // from the start, and then A⁻ᵀ.
  arma::mat differentiation;
  // The eigenvalues of A⁻¹: the real one, and then one of each pair.
  arma::cx_vec eigenvalues;
  // To and from the modes, which are the components along their eigenvectors. The real mode is one
  // column, and each complex one is two.
  arma::mat to_modes;
  arma::mat from_modes;
};

}  // namespace nngp::inline dae
