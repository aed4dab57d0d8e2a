#include "stencil/band_lu.h"

#include <complex>

#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

constexpr int kLineNodes = 60;

// Each field reaches two nodes either way in each. A zero diagonal forces row swaps, and the rows'
// units differ by far more than the digits.
arma::mat matrix_on_a_line(int fields, bool wraps, Random& random) {
  arma::mat matrix = random_matrix(fields * kLineNodes, fields * kLineNodes, random);
  for (int i = 0; i < fields * kLineNodes; ++i) {
    for (int j = 0; j < fields * kLineNodes; ++j) {
      const int gap = std::abs(i % kLineNodes - j % kLineNodes);
      if (i == j || (wraps ? std::min(gap, kLineNodes - gap) : gap) > 2) matrix(i, j) = 0;
    }
    matrix.row(i) *= std::pow(1e20, i % 3);
  }
  return matrix;
}

SparsePattern pattern_of(const arma::mat& matrix) {
  SparsePattern pattern{.starts = {0}, .rows = {}, .nodes = kLineNodes};
  for (uword column = 0; column < matrix.n_cols; ++column) {
    for (const uword row : arma::uvec(arma::find(matrix.col(column))))
      pattern.rows.push_back(static_cast<int>(row));
    pattern.starts.push_back(count_of(pattern.rows));
  }
  return pattern;
}

TEST(BandLu, SolvesSystemsOnOpenAndPeriodicLines) {
  Random random(0, Stream::kNoise);
  for (const int fields : {1, 3}) {
    for (const bool wraps : {false, true}) {
      const arma::mat real = matrix_on_a_line(fields, wraps, random);
      const arma::mat truth = random_matrix(fields * kLineNodes, 2, random);
      const auto lu = band_lu<double>(pattern_of(real));
      ASSERT_NE(lu, nullptr);
      ASSERT_TRUE(lu->factor(arma::nonzeros(real)));
      arma::mat solved = real * truth;
      lu->solve(solved);
      EXPECT_LT(max_abs(solved - truth), 1e-8);

      const arma::cx_mat matrix(real, matrix_on_a_line(fields, wraps, random));
      const auto complex_lu = band_lu<std::complex<double>>(pattern_of(real));
      ASSERT_TRUE(complex_lu->factor(arma::nonzeros(matrix)));
      arma::cx_mat complex_solved = matrix * truth;
      complex_lu->solve(complex_solved);
      EXPECT_LT(max_abs(arma::abs(complex_solved - truth)), 1e-8);
    }
  }
}

TEST(BandLu, SeesASingularMatrixAndLeavesAWideOneAlone) {
  Random random(1, Stream::kNoise);
  arma::mat matrix = matrix_on_a_line(1, false, random);
  const SparsePattern pattern = pattern_of(matrix);
  arma::vec values = arma::nonzeros(matrix);
  values.subvec(pattern.starts[7], pattern.starts[8] - 1).zeros();
  EXPECT_FALSE(band_lu<double>(pattern)->factor(values));
  matrix.row(0).ones();
  EXPECT_EQ(band_lu<double>(pattern_of(matrix)), nullptr);
}

}  // namespace
}  // namespace nngp
