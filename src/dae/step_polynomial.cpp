#include "dae/step_polynomial.h"

#include "base/lagrange.h"

namespace nngp::inline dae {

// About the first column, so that an offset costs no digits.
arma::vec StepPolynomial::at(double fraction) const {
  return values.col(0) +
         (values.each_col() - values.col(0)) * polynomial_weights(fractions, fraction, 0);
}

arma::vec StepPolynomial::rate_at(double fraction) const {
  return (values.each_col() - values.col(0)) * polynomial_weights(fractions, fraction, 1) / length;
}

StepPolynomial StepPolynomial::truncated(double fraction) const {
  StepPolynomial part = *this;
  part.length *= fraction;
  for (uword k = 1; k < fractions.n_elem; ++k) part.values.col(k) = at(fraction * fractions[k]);
  return part;
}

}  // namespace nngp::inline dae
