#pragma once

#include <vector>

#include "fit/treatment.h"

namespace nngp::inline fit {

// Rows whose value belongs to no smooth function through the others.

// Rows with a code for a missing value, such as -999, far from the rest of its column.
struct Sentinels {
  int axis;  // -1 for the target
  double code;
  arma::uvec rows;
};

class SentinelSearch {
 public:
  explicit SentinelSearch(const Problem& problem)
      : problem_(problem), columns_(problem.space.dimension() + 1) {}

  // The tables of earlier calls help to say what is ordinary, since a test table may have few rows.
  std::vector<Sentinels> find_in(const Samples& samples);

 private:
  // The values so far that are no code.
  struct Ordinary {
    Range range{kInfinity, -kInfinity};
    int count = 0;
    int rows = 0;  // with the codes
  };

  void search(const arma::vec& column, int axis, std::vector<Sentinels>& found);

  const Problem& problem_;
  std::vector<Ordinary> columns_;  // the target first
};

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
  arma::mat points_;
  arma::vec values_;
  int neighbors_;
};

// For OutlierSearch, from a fit's kernel, θ and scaling.
arma::vec rates_in_user_units(const KernelSpec& kernel, const arma::vec& theta,
                              const Scaling& scaling);

}  // namespace nngp::inline fit
