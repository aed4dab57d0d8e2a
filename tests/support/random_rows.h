#pragma once

#include "base/random.h"
#include "kernel/registry.h"

namespace nngp {

inline arma::mat random_matrix(int rows, int cols, Random& random) {
  arma::mat matrix(rows, cols);
  for (double& entry : matrix) entry = 2 * random.uniform() - 1;
  return matrix;
}

// Rows with every coefficient up to this order.
inline Rows random_rows(int dimension, int count, int order, Random& random,
                        bool periodic = false) {
  Rows rows{random_matrix(dimension, count, random)};
  if (periodic) rows.partners = random_matrix(dimension, count, random);
  if (order == 0 && !periodic) return rows;
  const OperatorLayout layout{dimension};
  rows.operators = random_matrix(layout.size(), count, random);
  for (int row = 0; row < count; ++row) {
    auto entries = rows.operators.col(row);
    for (int a = 0; a < dimension; ++a) {
      if (order == 0) entries[OperatorLayout::first(a)] = 0;
      for (int b = 0; b <= a; ++b)
        entries[layout.second(a, b)] = entries[layout.second(b, a)] *= order == 2 ? 1 : 0;
    }
  }
  return rows;
}

inline Names axis_names(int dimension) {
  Names names;
  for (int axis = 0; axis < dimension; ++axis) names.push_back("x" + std::to_string(axis));
  return names;
}

inline Box centered_box(int dimension) { return {-arma::ones(dimension), arma::ones(dimension)}; }

inline std::vector<KernelSpec> every_kernel() {
  std::vector<KernelSpec> kernels{{"nngp-erf", 3, false}, {"nngp-relu", 3, true}};
  for (const std::string& name : kernel_names())
    kernels.push_back({name, kernel_type(name).has_depth ? 2 : 1, true});
  return kernels;
}

}  // namespace nngp
