#pragma once

#include <cstdint>

#include "gp/fronts/front.h"
#include "gp/posterior.h"

namespace nngp::inline gp {

// The posterior of where one front lies and how steep it is, with the rest of the fit held. Its
// likelihood is the product, over the rows, of the density of a row's value given the other rows
// and its own σ. That is exact when one row changes sides, which is what decides a jump's place.
class FrontDoubt {
 public:
  // `posterior` is conditioned on `data`, whose input `axis` holds the front's σ at `points`.
  FrontDoubt(const Dataset& data, const Posterior& posterior, int axis, const Front& front,
             const arma::mat& points);

  // Equally likely weights, in columns.
  [[nodiscard]] arma::mat draws(std::uint64_t seed, int index) const;

  // A row beside a jump has helped to place it. These are such rows, with the mean and the variance
  // that the front's doubt adds to their predictions when they are left out, in the user's units.
  struct LeftOut {
    arma::uvec rows;
    arma::vec shifts;
    arma::vec variances;
  };
  [[nodiscard]] LeftOut left_out(const arma::mat& draws, std::uint64_t seed, int index) const;

 private:
  class Chain;

  // Of a row's value, given the other rows.
  struct Predicted {
    double mean;
    double std;
  };
  // It is linear in σ between the row's own σ and each of ±1.
  [[nodiscard]] Predicted predicted(uword row, double side) const;
  [[nodiscard]] double row_cost(uword row, double side) const;

  arma::mat terms_;
  arma::vec weights_;
  arma::vec precisions_;
  arma::vec values_;
  double value_scale_;
  arma::vec sides_;
  // A column each for σ = -1, the row's own, and 1.
  arma::mat means_;
  arma::mat stds_;
  arma::mat end_costs_;                 // at σ = -1 and 1
  double saturated_level_ = kInfinity;  // beyond which those costs hold
};

}  // namespace nngp::inline gp
