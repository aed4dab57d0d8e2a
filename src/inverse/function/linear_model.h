#pragma once

#include <memory>
#include <vector>

#include "gp/fronts/scores.h"
#include "gp/fronts/variables.h"
#include "gp/priors.h"
#include "inverse/data.h"
#include "inverse/function/restriction.h"
#include "inverse/variables.h"
#include "optimize/sampling.h"

namespace nngp::inline inverse {

// The problem linearised about some z: data = J z + noise, with a GP prior on each function's
// weights. Its evidence trains the hyperparameters x: those of each kernel and its fronts, then the
// log variance of each learned noise.

// What does not change with the linearisation or the kernel.
struct FunctionSpace {
  const Parameter* unknown;
  // The centres of its spline's weights, on [-1, 1].
  arma::mat places;
  // The same in the user's units, with every coordinate; and those moved into the region.
  arma::mat centers;
  arma::mat centers_in_region;
  // The size of g that the kernel's unit amplitude stands for.
  double unit;
  // A front is sampled finely, and the kernel takes the weights that stand for its σ.
  Restriction restriction;

  // The distance between two `places`.
  [[nodiscard]] double cell() const { return places(0, 1) - places(0, 0); }
  // A front that makes most of its rise within a cell.
  [[nodiscard]] double usual_steepness() const { return 2 / cell(); }
};

struct Linearisation {
  // The constants at `held` stay as they are.
  Linearisation(const Data& data, const Variables& variables, const Linearised& raw,
                const arma::vec& z, const arma::uvec& held,
                const std::vector<FunctionSpace>& functions);

  // The prior of the constants. That of one with no prior_std is wide, and about where it is now.
  arma::vec prior_mean;
  arma::vec constant_variances;
  // In units of the error bars, or of each group's swing. A group with more measurements than there
  // are variables is reduced to those combinations of its rows that can rise above its noise.
  arma::mat jacobian;
  arma::vec values;
  arma::Col<int> noise_of;  // each row's place among the learned noises, or -1
  std::vector<int> learned_groups;
  // By learned noise: the rows that were dropped so, and their sum of squares.
  std::vector<double> dropped_rows;
  std::vector<double> dropped_squares;
};

class LinearModel {
 public:
  // `kernels` and `fronts` have an entry for each function.
  LinearModel(const std::vector<FunctionSpace>& functions, const std::vector<KernelSpec>& kernels,
              const std::vector<Fronts>& fronts, int noises);

  // Those of each function.
  [[nodiscard]] std::vector<Fronts> fronts_at(const arma::vec& x) const;

  // A first guess at x, then others spread over the usual ranges, half of them sharp at `steepest`.
  [[nodiscard]] std::vector<arma::vec> starts(const std::vector<arma::vec>& steepest,
                                              const arma::vec& noise) const;
  // The middle of the kernels' priors, with these log variances of the noise.
  [[nodiscard]] arma::vec usual(const arma::vec& noise) const {
    return arma::join_cols(prior_mean_.head(parameters_.size()), noise);
  }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  // Those in which function `index` has long lengths, so that only its fronts can explain detail.
  [[nodiscard]] Box flat_bounds(int index) const;
  [[nodiscard]] arma::vec prior_std() const { return prior_std_; }

  // -log of the evidence times the prior of x. Writes its gradient, unless that is null. Throws
  // NumericalError.
  double cost(const Linearisation& linear, const arma::vec& x, arma::vec* gradient) const;

  // The score test for one more front in function `index`.
  [[nodiscard]] FrontScores front_scores(const Linearisation& linear, const arma::vec& x,
                                         int index) const;

  struct Conditional {
    arma::vec mean;
    arma::mat covariance;
  };
  [[nodiscard]] Conditional condition(const Linearisation& linear, const arma::vec& x,
                                      bool with_covariance) const;

 private:
  struct Term {
    const FunctionSpace* function;
    std::shared_ptr<const Kernel> kernel;
    arma::span entries;  // of x
    std::vector<FrontVariables> fronts{};
    std::vector<arma::span> front_entries{};
  };

  [[nodiscard]] arma::vec theta_of(const Term& term, const arma::vec& x) const {
    return x(term.entries) % steps_(term.entries);
  }
  void add_front(const Front& front, std::vector<Belief>& beliefs);
  // A column for each of the term's fronts.
  [[nodiscard]] static arma::mat sides_of(const Term& term, const arma::vec& x);
  [[nodiscard]] static PackedRows rows_of(const Term& term, const arma::vec& x) {
    return PackedRows(Rows{arma::join_cols(term.function->places, sides_of(term, x).t())});
  }
  [[nodiscard]] arma::mat prior_covariance(const Term& term, const arma::vec& x) const;
  // The Cholesky factor of the data's covariance. `cross` gets that of the data with z.
  [[nodiscard]] arma::mat factor_of(const Linearisation& linear, const arma::vec& x,
                                    arma::mat& cross) const;

  std::vector<Term> terms_;
  std::vector<Hyperparameter> parameters_;
  std::vector<int> owners_;  // the term of each
  arma::vec steps_;          // the stored value for each unit of x
  arma::vec prior_mean_;
  arma::vec prior_std_;
  Box bounds_;
};

// Of a group's swing: a spline cannot follow a function so closely that less noise would count.
inline constexpr double kLeastRelativeNoise = 1e-4;

}  // namespace nngp::inline inverse
