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
  to_modes.set_size(stages, stages);
  to_modes.col(0) = arma::real(vectors.col(kept[0]));
  for (uword k = 1; k < kept.n_elem; ++k) {
    to_modes.col(2 * k - 1) = arma::real(vectors.col(kept[k]));
    to_modes.col(2 * k) = arma::imag(vectors.col(kept[k]));
  }
  from_modes = arma::inv(to_modes);
  differentiation.insert_rows(0, 1);
}

}  // namespace nngp::inline dae
