#include <dlfcn.h>

#include <complex>

#include "base/process/interrupt.h"
#include "dae/lu/band_lu.h"
#include "dae/lu/frontal_lu.h"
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

template <class Number>
std::unique_ptr<SparseLu<Number>> lu_of_kind(const std::string& kind, const arma::mat& matrix) {
  const auto pattern = std::make_shared<const SparsePattern>(pattern_of(matrix));
  if (kind == "Band") return band_lu<Number>(*pattern);
  return kind == "Klu" ? klu_lu<Number>(pattern) : frontal_lu<Number>(pattern);
}

// Twice on one pattern, since the second factorisation may reuse the pivots of the first.
template <class Number>
void expect_dense_solutions(const std::string& kind,
                            const std::function<arma::Mat<Number>()>& next) {
  const auto lu = lu_of_kind<Number>(kind, arma::abs(next()));
  ASSERT_NE(lu, nullptr);
  for (int round = 0; round < 2; ++round) {
    const arma::Mat<Number> matrix = next();
    const arma::mat truth = Random(round, Stream::kDraws).normals(matrix.n_rows, 2);
    ASSERT_TRUE(lu->factor(arma::nonzeros(matrix)));
    arma::Mat<Number> solved = matrix * truth;
    lu->solve(solved);
    // A band pivots fully. The others may lose half the digits, which Newton's method corrects.
    EXPECT_LT(max_abs(arma::abs(solved - truth)), kind == "Band" ? 1e-8 : 1e-5);
  }
}

class EachLu : public testing::TestWithParam<std::string> {};

TEST_P(EachLu, SolvesSystemsOnOpenAndPeriodicLines) {
  Random random(0, Stream::kNoise);
  for (const int fields : {1, 3}) {
    for (const bool wraps : {false, true}) {
      const auto real = [&] { return matrix_on_a_line(fields, wraps, random); };
      expect_dense_solutions<double>(GetParam(), real);
      expect_dense_solutions<std::complex<double>>(GetParam(), [&] {
        const arma::mat part = real();
        return arma::cx_mat(part, real());
      });
    }
  }
}

TEST_P(EachLu, SeesASingularMatrix) {
  Random random(1, Stream::kNoise);
  const arma::mat matrix = matrix_on_a_line(1, false, random);
  const SparsePattern pattern = pattern_of(matrix);
  arma::vec values = arma::nonzeros(matrix);
  values.subvec(pattern.starts[7], pattern.starts[8] - 1).zeros();
  EXPECT_FALSE(lu_of_kind<double>(GetParam(), matrix)->factor(values));
}

INSTANTIATE_TEST_SUITE_P(Lus, EachLu, testing::Values("Band", "Klu", "Frontal"),
                         [](const auto& kind) { return kind.param; });

TEST(BandLu, LeavesAWideMatrixAlone) {
  Random random(1, Stream::kNoise);
  arma::mat matrix = matrix_on_a_line(1, false, random);
  matrix.row(0).ones();
  EXPECT_EQ(band_lu<double>(pattern_of(matrix)), nullptr);
}

TEST(FrontalLu, AnAbortOfMumpsIsAFailure) {
  const auto aborts = [] {
    const ExitIsFailure guard("it aborted");
    reinterpret_cast<void (*)()>(dlsym(RTLD_DEFAULT, "mumps_abort_"))();
  };
  EXPECT_EXIT(aborts(), testing::ExitedWithCode(1), "error: it aborted");
}

}  // namespace
}  // namespace nngp
