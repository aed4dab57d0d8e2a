#include <atomic>

#include "base/columns.h"
#include "base/process/denormals.h"
#include "base/process/parallel.h"
#include "base/random.h"
#include "support/support.h"

namespace nngp {
namespace {

// Every length up to a few vectors, so that each tail is met.
TEST(Simd, LoopsMatchArmadilloAtEveryLength) {
  Random random(0, Stream::kNoise);
  for (int count = 1; count <= 70; ++count) {
    const arma::vec a = random.normals(count);
    const arma::vec b = random.normals(count);
    const arma::vec start = random.normals(count);
    using enum Elementwise;
    for (const auto& [operation, expected] : std::vector<std::pair<Elementwise, arma::vec>>{
             {kAdd, a + b},
             {kSubtract, a - b},
             {kMultiply, a % b},
             {kDivide, a / b},
             {kLargerSize, arma::max(arma::abs(a), arma::abs(b))},
             {kAddProduct, start + a % b},
             {kSubtractProduct, start - a % b}}) {
      arma::vec out = start;
      elementwise(operation, a.memptr(), b.memptr(), out.memptr(), count);
      EXPECT_LT(max_abs(out - expected), 1e-13 * (1 + max_abs(expected)));
    }
    EXPECT_NEAR(inner_product(a.memptr(), b.memptr(), count, start.memptr()),
                arma::dot(a, b % start), 1e-12);
    const arma::mat columns = random.normals(count, 4);
    arma::mat weights = random.normals(4, 3);
    EXPECT_LT(max_abs(combine_columns(columns, weights) - columns * weights), 1e-12);
    weights.row(0) += 2 - arma::sum(weights);
    EXPECT_LT(max_abs(combine_differences(columns, weights, 2) - columns * weights), 1e-12);
  }
}

TEST(Simd, OneValueThatIsNotFiniteIsFoundAnywhere) {
  for (const double faulty : {kNan, kInfinity, -kInfinity}) {
    for (int place = 0; place < 19; ++place) {
      arma::vec values = filled(19, 1e308);
      EXPECT_TRUE(all_finite(values));
      values[place] = faulty;
      EXPECT_FALSE(all_finite(values));
    }
  }
}

TEST(Simd, ANormNeitherOverflowsNorUnderflows) {
  for (const double unit : {1e-200, 1.0, 1e200}) {
    const arma::vec values{3 * unit, 4 * unit};
    EXPECT_NEAR(euclidean_norm(values.memptr(), 2) / unit, 5, 1e-14);
  }
}

TEST(ThreadPool, ManyShortLoopsEachRunEveryIndexOnce) {
  set_thread_count(3);
  for (int count = 1; count < 2000; count += 7) {
    std::atomic<int> sum = 0;
    parallel_blocks(count, 16, 1e4,
                    [&](int first, int size) { sum += size * (2 * first + size - 1) / 2; });
    EXPECT_EQ(sum, count * (count - 1) / 2);
  }
  set_thread_count(1);
}

TEST(ThreadPool, HelpersRoundAsTheirCallerDoes) {
  set_thread_count(3);
  const auto halves = [] {
    arma::vec values = filled(100'000, std::numeric_limits<double>::min());
    apply_to_columns(Elementwise::kMultiply, values, filled(100'000, 0.5));
    return values;
  };
  {
    const FlushedDenormals denormals;
    EXPECT_EQ(arma::unique(halves()).eval().n_elem, 1U);
  }
  EXPECT_GT(halves().min(), 0);
  set_thread_count(1);
}

}  // namespace
}  // namespace nngp
