#include "fit/repeats.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "base/error.h"
#include "base/linalg.h"
#include "gp/priors.h"

namespace nngp::inline fit {
namespace {

// With fewer rows to a group, most rows are left out alone either way.
constexpr double kLeastRowsPerGroup = 1.5;
// With fewer groups, leaving one out would leave too few points to fit.
constexpr int kLeastGroups = 8;
// A group's own scatter is averaged with that of all, which counts as so many degrees of freedom.
constexpr double kPooledFreedom = 4;

// The variance of each group by the likeliest of three laws: constant, or in proportion to the mean
// or to its square.
arma::vec pooled_variances(const arma::vec& means, const arma::vec& squares,
                           const arma::vec& freedoms) {
  arma::vec best;
  double least = kInfinity;
  for (int power = 0; power <= (means.min() > 0 ? 2 : 0); ++power) {
    const arma::vec shape = arma::pow(means, power);
    const arma::vec variances = arma::accu(squares / shape) / arma::accu(freedoms) * shape;
    if (variances.min() == 0) return variances;
    const double cost = arma::dot(freedoms, arma::log(variances)) / 2 + (power > 0 ? kDecisive : 0);
    if (cost < least || best.empty()) best = variances;
    least = std::min(least, cost);
  }
  return best;
}

}  // namespace

std::optional<Repeats> Repeats::in(const Samples& samples) {
  const auto most = static_cast<size_t>(samples.size() / kLeastRowsPerGroup);
  std::map<std::vector<double>, uword> numbers;
  std::vector<std::vector<uword>> members;
  Repeats repeats;
  repeats.group_of_.set_size(samples.size());
  for (uword row = 0; row < samples.points.n_cols; ++row) {
    const auto [group, is_new] =
        numbers.try_emplace(as_list(samples.points.col(row)), members.size());
    if (is_new) members.emplace_back();
    if (members.size() > most) return std::nullopt;
    members[group->second].push_back(row);
    repeats.group_of_[row] = group->second;
  }
  if (count_of(members) < kLeastGroups) return std::nullopt;
  repeats.members_.assign(members.begin(), members.end());
  return repeats;
}

arma::vec Repeats::sizes() const {
  arma::vec counts(groups());
  for (const uword group : group_of_) ++counts[group];
  return counts;
}

Samples Repeats::merged(const Samples& samples) const {
  arma::uvec firsts(groups());
  arma::vec means(groups());
  arma::vec squares(groups());
  for (int group = 0; group < groups(); ++group) {
    const arma::vec values = samples.values(members_[group]);
    firsts[group] = members_[group][0];
    means[group] = mean_of(values);
    squares[group] = arma::accu(arma::square(values - means[group]));
  }
  const arma::vec counts = sizes();
  const arma::vec pooled = pooled_variances(means, squares, counts - 1);
  Samples all = samples.part(firsts);
  all.values = means;
  all.error_std =
      arma::sqrt((kPooledFreedom * pooled + squares) / (kPooledFreedom + counts - 1) / counts);
  return all;
}

// With Q = K⁻¹, a group G misses the others' prediction by Q_GG⁻¹ (Q y)_G, with covariance Q_GG⁻¹.
Moments Repeats::left_out(const std::vector<Posterior>& members, const arma::vec& values) const {
  arma::mat misses(values.n_elem, members.size());
  arma::vec variances(values.n_elem);
  for (size_t k = 0; k < members.size(); ++k) {
    const PosteriorState& state = members[k].state();
    arma::mat inverse = arma::trimatl(members[k].factor());
    invert_triangle(inverse);
    for (const arma::uvec& rows : members_) {
      arma::mat block = inverse.cols(rows).t() * inverse.cols(rows);
      if (!cholesky(block)) throw NumericalError("a group of repeats cannot be left out");
      invert_from_cholesky(block);
      const double scale = state.scaling.value_scale;
      misses(rows, arma::uvec{k}) = scale * arma::symmatl(block) * state.weights(rows);
      variances(rows) += scale * scale * arma::abs(block.diag() - state.noise(rows));
    }
  }
  return {values - arma::mean(misses, 1),
          arma::sqrt(variances / count_of(members) + arma::var(misses, 1, 1))};
}

}  // namespace nngp::inline fit
