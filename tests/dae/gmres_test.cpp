#include "dae/gmres.h"

#include <complex>

#include "dae/dense_system.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

GmresStop at_residual(double goal) {
  return {[goal](double /*size*/) { return goal; }};
}

GmresSummary solve_by_gmres(const arma::mat& matrix, arma::vec& x, double goal) {
  arma::mat column = x;
  const GmresSummary summary =
      gmres([&](const arma::mat& v) { return arma::mat(matrix * v); }, column, at_residual(goal));
  x = column;
  return summary;
}

GmresSummary solve_by_gmres(const arma::cx_mat& matrix, arma::cx_vec& x, double goal) {
  arma::mat parts = DenseSystem::apart(x, 2);
  const GmresSummary summary = gmres(
      [&](const arma::mat& v) { return DenseSystem::apart(matrix * DenseSystem::joined(v), 2); },
      parts, at_residual(goal));
  x = DenseSystem::joined(parts);
  return summary;
}

// The eigenvalues lie in a disc about 1 of radius less than 0.9, so κ is small.
TEST(Gmres, MatchesDenseSolvesOfRealAndComplexSystems) {
  Random random(0, Stream::kNoise);
  for (const int size : {1, 7, 80}) {
    const arma::mat real =
        arma::eye(size, size) + 0.4 / std::sqrt(size) * random.normals(size, size);
    const arma::cx_mat complex(real, 0.4 / std::sqrt(size) * random.normals(size, size));
    const arma::vec right = random.normals(size);
    arma::vec x = right;
    EXPECT_TRUE(solve_by_gmres(real, x, 1e-11).converged);
    EXPECT_LT(arma::norm(x - arma::inv(real) * right), 1e-9);
    arma::cx_vec z(right, -right);
    const arma::cx_vec exact = arma::inv(complex) * z;
    EXPECT_TRUE(solve_by_gmres(complex, z, 1e-11).converged);
    EXPECT_LT(arma::norm(z - exact), 1e-9);
  }
}

TEST(Gmres, TakesAnIterationForEachDistinctEigenvalue) {
  const arma::mat matrix = arma::diagmat(arma::repmat(arma::vec{1, -2, 5}, 10, 1));
  arma::vec x = Random(1, Stream::kNoise).normals(30);
  EXPECT_EQ(solve_by_gmres(matrix, x, 1e-10).iterations, 3);
}

// A cyclic shift makes no progress before its last iteration.
TEST(Gmres, ReportsStagnation) {
  constexpr int kSize = 501;
  arma::mat x(kSize, 1);
  x[0] = 1;
  EXPECT_FALSE(
      gmres([](const arma::mat& v) { return arma::mat(arma::shift(v, 1)); }, x, at_residual(0.5))
          .converged);
}

}  // namespace
}  // namespace nngp
