#include "inverse/data.h"

#include <algorithm>

#include "base/random.h"

namespace nngp::inline inverse {

Data::Data(std::vector<Measured> groups) : groups_(std::move(groups)) {
  for (const Measured& group : groups_) {
    const arma::vec& own = group.samples.values;
    starts_.push_back(values_.n_elem);
    values_ = arma::join_cols(values_, own);
    censored_ = arma::join_cols(censored_, group.samples.censored);
    learned_.push_back(group.samples.error_std.empty());
    scales_.push_back(root_mean_square(own) > 0 ? root_mean_square(own) : 1);
    spreads_.push_back(is_constant(own) ? scales_.back() : spread_of(own));
  }
}

double Data::swing(int group) const {
  // The change may be nothing but noise, which is no reason for ever tighter solves.
  constexpr double kLeastSwingShare = 1e-3;
  return std::clamp(10 * spread(group), kLeastSwingShare * scale(group), scale(group));
}

double Data::least_swing_share() const {
  double least = 1;
  for (int group = 0; group < count(); ++group)
    least = std::min(least, swing(group) / scale(group));
  return least;
}

arma::vec Data::noise(const arma::vec& levels) const {
  arma::vec stds(size());
  for (int group = 0; group < count(); ++group)
    stds(of(group)) = is_learned(group)
                          ? arma::vec(levels[group] * arma::ones(groups_[group].samples.size()))
                          : groups_[group].samples.error_std;
  return stds;
}

double Data::least_relative(const arma::vec& noise) const {
  double least = kInfinity;
  for (int group = 0; group < count(); ++group)
    least = std::min(least, root_mean_square(noise(of(group))) / scale(group));
  return least;
}

Data Data::part(const std::function<arma::uvec(const Samples&)>& choose) const {
  std::vector<Measured> parts;
  for (const Measured& group : groups_)
    parts.push_back({group.quantity, group.samples.part(choose(group.samples))});
  Data result(std::move(parts));
  result.learned_ = learned_;
  result.scales_ = scales_;
  result.spreads_ = spreads_;
  return result;
}

double Data::freedom(int group, const arma::mat& jacobian, const arma::mat& covariance) const {
  const arma::mat own = jacobian.rows(of(group));
  return static_cast<double>(own.n_rows) - arma::accu(own * covariance % own);
}

Data::Part Data::of_experiment(int experiment) const {
  Part own;
  for (int group = 0; group < count(); ++group) {
    const Samples& samples = groups_[group].samples;
    const arma::uvec chosen = arma::find(samples.experiments == experiment);
    own.groups.push_back({groups_[group].quantity, samples.part(chosen)});
    own.rows = arma::join_cols(own.rows, starts_[group] + chosen);
  }
  return own;
}

Data Data::until(int axis, double time) const {
  return part([&](const Samples& samples) -> arma::uvec {
    return arma::find(samples.points.row(axis) <= time);
  });
}

// At random, since every k-th row could be every sweep of the same sensor.
Data Data::thinned(int most_in_a_group) const {
  return part([&](const Samples& samples) -> arma::uvec {
    return arma::sort(Random(0, Stream::kSubset)
                          .permutation(samples.size())
                          .head(std::min(samples.size(), most_in_a_group)));
  });
}

}  // namespace nngp::inline inverse
