#include "problem/sampler.h"

#include <algorithm>
#include <map>

namespace nngp::inline problem {
namespace {

bool is_along_an_axis(Derivative derivative) {
  return derivative.a >= 0 && (derivative.b < 0 || derivative.b == derivative.a);
}

// One sweep for each axis, and one for each mixed derivative.
arma::mat sample_mean(const Posterior& posterior, const Sampler::Derivatives& derivatives,
                      const arma::mat& points) {
  std::map<int, int> orders;
  for (const Derivative derivative : derivatives) {
    if (is_along_an_axis(derivative))
      orders[derivative.a] = std::max(orders[derivative.a], derivative.order());
  }
  std::map<int, arma::mat> along;
  for (const auto& [axis, order] : orders) along[axis] = posterior.mean_along(points, axis, order);
  arma::mat values(points.n_cols, derivatives.size(), arma::fill::none);
  for (uword k = 0; k < values.n_cols; ++k) {
    const Derivative derivative = derivatives[k];
    if (is_along_an_axis(derivative)) {
      values.col(k) = along[derivative.a].col(derivative.order());
    } else if (derivative.order() == 0 && !along.empty()) {
      values.col(k) = along.begin()->second.col(0);
    } else {
      values.col(k) = posterior.mean(derivative_rows(points, derivative.a, derivative.b));
    }
  }
  return values;
}

}  // namespace

Sampler Sampler::one_at_a_time(std::function<arma::vec(Derivative, const arma::mat&)> function) {
  return Sampler(
      [one = std::move(function)](const Derivatives& derivatives, const arma::mat& points) {
        arma::mat values(points.n_cols, derivatives.size(), arma::fill::none);
        for (uword k = 0; k < values.n_cols; ++k) values.col(k) = one(derivatives[k], points);
        return values;
      });
}

Sampler sampler_of(std::shared_ptr<const Posterior> posterior) {
  return Sampler([held = std::move(posterior)](const Sampler::Derivatives& derivatives,
                                               const arma::mat& points) {
    return sample_mean(*held, derivatives, points);
  });
}

Sampler sampler_of(const Problem& problem, const Formula& formula, const char* key) {
  return Sampler::one_at_a_time(
      [&problem, formula, key](Derivative derivative, const arma::mat& points) {
        if (derivative.order() == 0) return problem.evaluate(formula, key, points);
        arma::vec values = derivative.of(formula).evaluate(problem.variables_at(points));
        values(arma::find_nonfinite(values)).zeros();
        return values;
      });
}

}  // namespace nngp::inline problem
