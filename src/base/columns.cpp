#include "base/columns.h"

#include <cmath>
#include <numeric>
#include <vector>

#include "base/process/parallel.h"

namespace nngp::inline base {
namespace {

arma::mat combine(const arma::mat& columns, const arma::mat& weights, bool differences,
                  double sum) {
  arma::mat result(columns.n_rows, weights.n_cols, arma::fill::none);
  std::vector<int> arrays(columns.n_cols);
  std::iota(arrays.begin(), arrays.end(), 0);
  const auto rows = static_cast<int>(columns.n_rows);
  const auto on_block = [&](int first, int count) {
    for (uword k = 0; k < weights.n_cols; ++k)
      combine_arrays({arrays.data(), weights.colptr(k), count_of(arrays), rows, differences, sum},
                     Summed::kTerms, columns.memptr() + first, result.colptr(k) + first, count);
  };
  parallel_blocks(rows, kCacheBlock, static_cast<double>(weights.n_rows + weights.n_cols),
                  std::cref(on_block));
  return result;
}

}  // namespace

arma::mat combine_columns(const arma::mat& columns, const arma::mat& weights) {
  return combine(columns, weights, false, 0);
}

arma::mat combine_differences(const arma::mat& columns, const arma::mat& weights, double sum) {
  return combine(columns, weights, true, sum);
}

void apply_to_columns(Elementwise operation, arma::mat& columns, const arma::vec& other) {
  const auto on_block = [&](int first, int count) {
    for (uword k = 0; k < columns.n_cols; ++k)
      elementwise(operation, columns.colptr(k) + first, other.memptr() + first,
                  columns.colptr(k) + first, count);
  };
  parallel_blocks(count_of(other), kCacheBlock, static_cast<double>(columns.n_cols),
                  std::cref(on_block));
}

double euclidean_norm(const double* x, int count, const double* weights) {
  constexpr double kLeastSum = 1e-280;  // below it, squares that count may have underflowed
  const double sum = inner_product(x, x, count, weights);
  if (sum > kLeastSum && std::isfinite(sum)) return std::sqrt(sum);
  arma::vec scaled(x, count);
  const double largest = max_abs(scaled);
  if (largest == 0 || !std::isfinite(largest)) return largest;
  scaled /= largest;
  return largest * std::sqrt(inner_product(scaled.memptr(), scaled.memptr(), count, weights));
}

}  // namespace nngp::inline base
