#include "geometry/kronecker_rows.h"
#include "base/random.h"
#include "support/support.h"

namespace nngp {
namespace {

arma::mat dense_of(const SparseRows& rows, int width) {
  return rows.times(arma::eye(width, width)).t();
}

TEST(KroneckerRows, MatchesTheDenseProductOnRandomGrids) {
  Random random(0, Stream::kNoise);
  for (int trial = 0; trial < 30; ++trial) {
    Grid grid;
    std::vector<SparseRows> along;
    arma::mat dense = arma::ones(1, 1);
    for (int axis = 0; axis < 2 + trial % 2; ++axis) {
      const int size = 5 + static_cast<int>(random.uniform() * (axis == 0 ? 22 : 3));
      const arma::vec nodes = arma::regspace(0, size - 1) + 0.1 * random.normals(size);
      grid.axes.push_back({-0.5, size - 0.5, nodes, {0, size}, random.uniform() < 0.3});
      along.push_back(grid.axes.back().at_nodes(static_cast<int>(3 * random.uniform()), 5));
      dense = arma::kron(dense_of(along.back(), size), dense);
    }
    const KroneckerRows rows(grid, along);
    const arma::vec x = random.normals(grid.size());
    arma::vec product(grid.size());
    const int split = 3 * rows.line();
    rows.apply(x.memptr(), 0, split, Summed::kTerms, product.memptr());
    rows.apply(x.memptr(), split, grid.size() - split, Summed::kTerms, &product[split]);
    const double size = arma::norm(dense, "inf");
    EXPECT_LT(max_abs(product - dense * x), 1e-12 * size);
    EXPECT_LT(max_abs(dense_of(rows.expanded(), grid.size()) - dense), 1e-12 * size);
    EXPECT_LT(max_abs(rows.norms() - arma::sum(arma::abs(dense), 1)), 1e-12 * size);
  }
}

}  // namespace
}  // namespace nngp
