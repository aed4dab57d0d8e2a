#pragma once

#include "fit/selection/comparison.h"

namespace nngp::inline fit {

// The search for the treatment and the kernels that some rows call for.
struct Study {
  Treatment treatment;
  Ranking ranking;
  // Rows that would be left out, if outliers were resisted.
  arma::uvec suspects{};
};

struct StudyOptions {
  bool may_average;
  // Of the whole table, of which the rows may be a sample.
  const arma::vec& values;
};

// Throws NumericalError.
Study study_rows(const FitRows& rows, const StudyOptions& options);

}  // namespace nngp::inline fit
