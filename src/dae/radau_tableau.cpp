#include "dae/radau_tableau.h"

#include "base/lagrange.h"
#include "base/quadrature.h"

namespace nngp::inline dae {

RadauTableau::RadauTableau(int stages)
    : fractions(arma::join_cols(arma::vec{0.0}, gauss_radau(stages).nodes)),
      differentiation(stages, stages) {
  for (int stage = 0; stage < stages; ++stage)
    differentiation.col(stage) =
        polynomial_weights(fractions, fractions[stage + 1], 1).tail(stages);
  arma::cx_vec values;
  arma::cx_mat vectors;
  arma::eig_gen(values, vectors, differentiation);
  const arma::uvec kept =
      arma::join_cols(arma::find(arma::imag(values) == 0), arma::find(arma::imag(values) > 0));
  eigenvalues = values(kept);
  to_modes = vectors.cols(kept);
  from_modes = arma::inv(vectors).eval().rows(kept);
  from_modes.tail_rows(kept.n_elem - 1) *= 2;  // for the conjugate of each
}

}  // namespace nngp::inline dae
