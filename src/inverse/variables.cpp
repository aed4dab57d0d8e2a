#include "inverse/variables.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline inverse {

Variables::Variables(const Problem& problem) : guess_(guessed_values(problem.unknowns)) {
  logarithms_.zeros(size());
  sizes_.ones(size());
  bounds_ = {-kInfinity * sizes_, kInfinity * sizes_};
  for (const Parameter& unknown : problem.unknowns) {
    if (unknown.is_function()) continue;
    constants_.push_back(&unknown);
    const int at = unknown.first;
    const Range range = unknown.range.value_or(Range{unknown.positive ? 0 : -kInfinity, kInfinity});
    if (unknown.positive || range.lower > 0) {
      logarithms_[at] = 1;
      guess_[at] = std::log(guess_[at]);
      bounds_.lower[at] = std::log(std::max(range.lower, 0.0));
      bounds_.upper[at] = std::log(range.upper);
    } else {
      bounds_.lower[at] = range.lower;
      bounds_.upper[at] = range.upper;
      sizes_[at] = unknown.range ? (range.upper - range.lower) / 4
                                 : std::max(std::abs(guess_[at]), unknown.prior_std);
    }
  }
}

arma::vec Variables::values(const arma::vec& z) const {
  arma::vec result = z;
  result(arma::find(logarithms_)) = arma::exp(z(arma::find(logarithms_)));
  return result;
}

arma::vec Variables::slopes(const arma::vec& z) const {
  arma::vec result = values(z);
  result(arma::find(logarithms_ == 0)).ones();
  return result;
}

arma::vec Variables::scales(const arma::vec& z) const {
  arma::vec result = sizes_;
  for (const Parameter* constant : constants_) {
    const int at = constant->first;
    if (!is_logarithm(at) && !constant->range) result[at] = std::max(result[at], std::abs(z[at]));
  }
  return result.replace(0, 1);
}

void Variables::take_sizes_from(const arma::mat& jacobian) {
  for (const uword at : arma::uvec(arma::find(sizes_ == 0))) {
    if (const double response = root_mean_square(jacobian.col(at)); response > 0)
      sizes_[at] = 1 / response;
  }
}

void Variables::drop_logarithm(uword index, arma::vec& z) {
  logarithms_[index] = 0;
  for (arma::vec* list : {&z, &guess_, &bounds_.lower, &bounds_.upper})
    (*list)[index] = std::exp((*list)[index]);
  sizes_[index] = guess_[index];
}

Linearised Variables::weighted(Linearised white, const arma::vec& z) const {
  Linearised result = std::move(white);
  const arma::vec now = values(z);
  for (const Parameter* constant : constants_) {
    if (constant->prior_std == 0) continue;
    const uword row = result.residuals.n_elem;
    result.residuals.resize(row + 1);
    result.jacobian.resize(row + 1, size());
    result.residuals[row] =
        (now[constant->first] - constant->guess.node().number) / constant->prior_std;
    result.jacobian(row, constant->first) = 1 / constant->prior_std;
  }
  result.jacobian.each_row() %= slopes(z).t();
  return result;
}

}  // namespace nngp::inline inverse
