#include "dae/step_polynomial.h"

#include "base/columns.h"
#include "base/lagrange.h"

namespace nngp::inline dae {

arma::vec StepPolynomial::at(double fraction) const {
  return combine_differences(values, polynomial_weights(fractions, fraction, 0), 1);
}

arma::vec StepPolynomial::rate_at(double fraction) const {
  return combine_differences(values, polynomial_weights(fractions, fraction, 1) / length, 0);
}

StepPolynomial StepPolynomial::truncated(double fraction) const {
  StepPolynomial part = *this;
  part.length *= fraction;
  for (uword k = 1; k < fractions.n_elem; ++k) part.values.col(k) = at(fraction * fractions[k]);
  return part;
}

}  // namespace nngp::inline dae
