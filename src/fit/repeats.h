#pragma once

#include <optional>

#include "gp/ensemble.h"
#include "problem/problem.h"

namespace nngp::inline fit {

// Rows that have the same inputs. Row j of group i is taken to be f(xᵢ) + bᵢ + eᵢⱼ: an error that
// the group shares, and its own scatter.
class Repeats {
 public:
  // Empty unless many rows are repeats, and the groups are enough to fit by themselves.
  static std::optional<Repeats> in(const Samples& samples);

  [[nodiscard]] int groups() const { return count_of(members_); }
  [[nodiscard]] const arma::uvec& group_of_rows() const { return group_of_; }
  [[nodiscard]] arma::vec sizes() const;
  // The group means, with the errors that the scatter leaves in them as error bars. A fit of these
  // learns the variance of b as its noise.
  [[nodiscard]] Samples merged(const Samples& samples) const;
  // What each row gets from the other groups, in the latent units. The members were conditioned
  // exactly on the rows, whose latent values these are.
  [[nodiscard]] Moments left_out(const std::vector<Posterior>& members,
                                 const arma::vec& values) const;

 private:
  std::vector<arma::uvec> members_;  // in the order of their first rows
  arma::uvec group_of_;
};

}  // namespace nngp::inline fit
