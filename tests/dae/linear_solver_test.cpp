#include "dae/linear_solver.h"
#include "base/random.h"
#include "dae/dense_system.h"
#include "dae/lu/sparse_preconditioner.h"
#include "support/support.h"

namespace nngp {
namespace {

constexpr int kChain = 60;

// y' = D y on a chain, where D takes second differences.
DenseSystem chain_of_cells() {
  return {kChain, [](double, const arma::cx_vec& y, const arma::cx_vec& rate) {
            arma::cx_vec sum = rate + 2.0 * y;
            sum.head(kChain - 1) -= y.tail(kChain - 1);
            sum.tail(kChain - 1) -= y.head(kChain - 1);
            return sum;
          }};
}

TEST(LinearSolver, ClimbsWhenItsRungCostsMoreAndComesBackForShorterSteps) {
  DenseSystem system = chain_of_cells();
  system.precondition_by_diagonal();
  system.add_fallback();
  system.linearise(0, arma::zeros(kChain), arma::zeros(kChain), Stabilisation::kUpdate);
  PreconditionerLadder ladder(system, false);
  LinearSolver solver(system, ladder, 2);
  const arma::mat truth = Random(0, Stream::kNoise).normals(kChain, 2);
  const auto is_direct_at = [&](Complex shift) {
    ladder.update(arma::ones(kChain), std::abs(shift));
    arma::mat x = system.apply(shift, truth);
    EXPECT_TRUE(solver.factor(shift) && solver.solve(x, {0, 1e-9}));
    EXPECT_LT(max_abs(x - truth), 1e-6);
    return solver.is_direct();
  };
  EXPECT_FALSE(is_direct_at({1e4, 1e4}));
  EXPECT_TRUE(is_direct_at({1e-3, 1e-3}));
  EXPECT_FALSE(is_direct_at({1e4, 1e4}));
}

// Its first entry is far too small, so the residual that it shows is all in that entry.
TEST(LinearSolver, APreconditionerThatIsNearlySingularHidesNoError) {
  DenseSystem system(3, [](double, const arma::cx_vec& y, const arma::cx_vec&) {
    return arma::cx_vec{1e-7 * y[0] + y[1], y[0] + y[1] + y[2], y[1] + 3.0 * y[2]};
  });
  system.precondition_by_diagonal();
  system.linearise(0, arma::zeros(3), arma::zeros(3), Stabilisation::kUpdate);
  PreconditionerLadder ladder(system, false);
  LinearSolver solver(system, ladder);
  ladder.update(arma::ones(3), 0);
  const arma::mat truth = arma::vec{1, 2, 3};
  arma::mat x = system.apply(0, truth);
  ASSERT_TRUE(solver.factor(0) && solver.solve(x, {0, 1e-3}));
  EXPECT_LT(max_abs(x - truth), 0.05);
}

class DiagonalPencil final : public PencilSource {
 public:
  [[nodiscard]] Forecast forecast() const override { return {}; }
  const SparsePencil& pencil(long /*serial*/) override { return own; }

  SparsePencil own{
      std::make_shared<SparsePattern>(SparsePattern{{0, 1, 2}, {0, 1}}), {1, 1000}, {1, 1}};
};

TEST(SharedLu, IsKeptOnlyWhileItIsNearTheMatrix) {
  const auto source = std::make_shared<DiagonalPencil>();
  const std::unique_ptr<Preconditioner> shared = lu_for_all_shifts(source);
  const auto diagonal_at = [&](double shift) {
    EXPECT_TRUE(shared->prepare({arma::ones(2), shift}).has_value());
    arma::mat x = arma::ones(2);
    shared->inverse(1)->solve(x);
    return arma::vec(1 / x);
  };
  EXPECT_NEAR(diagonal_at(100)[0], 101, 1e-9);
  EXPECT_NEAR(diagonal_at(50)[0], 101, 1e-9);
  EXPECT_NEAR(diagonal_at(1000)[0], 1001, 1e-9);
  source->own.stiffness[1] = 1e5;
  EXPECT_NEAR(diagonal_at(1000)[1], 101'000, 1e-6);
}

}  // namespace
}  // namespace nngp
