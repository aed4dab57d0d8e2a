#pragma once

#include "base/statistics.h"

namespace nngp::inline dae {

// The coefficients of Radau IIA with an odd number of stages, whose Butcher matrix is A.
struct RadauTableau {
  explicit RadauTableau(int stages);

  arma::vec fractions;        // of the step: 0, and then the stages' abscissae. The last is 1
  arma::mat differentiation;  // A⁻ᵀ
  // Its eigenvalues, the real one and then one of each pair, and the transformations to and from
  // their eigenvectors.
  arma::cx_vec eigenvalues;
  arma::cx_mat to_modes;
  arma::cx_mat from_modes;
};

}  // namespace nngp::inline dae
