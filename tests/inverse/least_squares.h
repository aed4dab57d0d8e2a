#pragma once

#include "inverse/measuring.h"

namespace nngp {

using ClosedForm = std::function<double(const arma::vec& point, const arma::vec& constants)>;

// Plain Gauss-Newton from the truth, with differences. The result has the estimates beside their
// std.
inline arma::mat least_squares(const ClosedForm& form, const arma::mat& points,
                               const arma::vec& values, arma::vec constants) {
  const auto at = [&](const arma::vec& c) {
    return noisy(
        points, [&](const arma::vec& p) { return form(p, c); }, 0);
  };
  arma::mat jacobian(values.n_elem, constants.n_elem);
  for (int round = 0; round < 20; ++round) {
    for (uword k = 0; k < constants.n_elem; ++k) {
      arma::vec step(constants.n_elem);
      step[k] = 1e-6 * constants[k];
      jacobian.col(k) = (at(constants + step) - at(constants - step)) / (2 * step[k]);
    }
    constants += arma::solve(jacobian.t() * jacobian, jacobian.t() * (values - at(constants)));
  }
  const double noise =
      arma::norm(values - at(constants)) / std::sqrt(values.n_elem - constants.n_elem);
  return arma::join_rows(constants,
                         noise * arma::sqrt(arma::mat(arma::inv(jacobian.t() * jacobian)).diag()));
}

struct Fitted {
  std::string header;
  arma::mat points;
  ClosedForm form;
  arma::vec truth;
  double noise;
};

inline void expect_least_squares(const std::string& config, const Fitted& fitted,
                                 Names changes = {}) {
  changes.emplace_back(kPlainNoise);
  const arma::vec values = noisy(
      fitted.points, [&](const arma::vec& p) { return fitted.form(p, fitted.truth); },
      fitted.noise);
  const arma::mat expected = least_squares(fitted.form, fitted.points, values, fitted.truth);
  const Result result = infer(config, as_table(fitted.header, fitted.points, values), changes);
  EXPECT_THAT(result.warnings, IsEmpty());
  const Inference inference = inference_of(result);
  ASSERT_EQ(inference.constants.size(), expected.n_rows);
  for (uword k = 0; k < expected.n_rows; ++k) {
    SCOPED_TRACE(inference.constants[k].name);
    EXPECT_NEAR(inference.constants[k].mean, expected(k, 0), 0.1 * expected(k, 1));
    EXPECT_NEAR(inference.constants[k].std, expected(k, 1), 0.05 * expected(k, 1));
  }
}

}  // namespace nngp
