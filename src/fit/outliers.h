#pragma once

#include <vector>

#include "fit/treatment.h"

namespace nngp {

// Rows whose value belongs to no smooth function through the others.

// Rows with a code for a missing value, such as -999, far from the rest of its column.
struct Sentinels {
  int axis;  // -1 for the target
  double code;
  arma::uvec rows;
};

std::vector<Sentinels> find_sentinels(const Samples& samples, const Problem& problem);

// How the outliers of a fit are told from its ordinary rows.
class OutlierSearch {
 public:
  // `rates` stretch the inputs so that distance means what it does to the kernel.
  OutlierSearch(const FitRows& rows, const Treatment& treatment, Residuals residuals,
                const arma::vec& rates);

  // Outliers that are still in a fit inflate its noise, so `masked` judges by the median residual.
  // A row must beat the odds by `margin`.
  [[nodiscard]] arma::uvec suspects(bool masked, double margin = 0) const;
  // Without those that lie together too often for chance: they are a feature of the function.
  [[nodiscard]] arma::uvec scattered(const arma::uvec& suspects) const;
  // The treatment with these as its outliers.
  [[nodiscard]] Treatment without(const arma::uvec& outliers) const;

 private:
  [[nodiscard]] arma::mat places(const arma::uvec& chosen) const;

  const FitRows& rows_;
  const Treatment& treatment_;
  Residuals residuals_;
  arma::vec rates_;
  arma::vec values_;
  int neighbors_;
};

// For OutlierSearch, from a fit's kernel, θ and scaling.
arma::vec rates_in_user_units(const KernelSpec& kernel, const arma::vec& theta,
                              const Scaling& scaling);

}  // namespace nngp
