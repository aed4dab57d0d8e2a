#include <atomic>
#include <cmath>

#include "base/linalg.h"
#include "base/process/parallel.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

TEST(Text, NumbersReadBackExactly) {
  Random random(1, Stream::kNoise);
  for (int trial = 0; trial < 1000; ++trial) {
    const double value = std::ldexp(random.normal(), trial - 500);
    EXPECT_EQ(parse_number(format_number(value)), value);
  }
  EXPECT_EQ(format_number(kNan), "nan");
  EXPECT_FALSE(parse_number("1,5"));
}

TEST(Text, ListsKeepBracketsAndQuotesWhole) {
  EXPECT_EQ(split_list(R"(1, [2,3],"a,b", min(x, 1))"),
            (Names{"1", "[2,3]", R"("a,b")", "min(x, 1)"}));
}

TEST(Text, SuggestsTheNearestName) {
  EXPECT_EQ(suggest_name("dpeth", {"kernel", "depth"}), "did you mean 'depth'?");
  EXPECT_THAT(suggest_name("zzzzzzzz", {"kernel", "depth"}), HasSubstr("kernel, depth"));
}

TEST(Parallel, VisitsEachIndexOnceAndRethrows) {
  set_thread_count(3);
  std::atomic<int> sum = 0;
  parallel_for(100, [&](int index) { sum += index * thread_count(); });
  EXPECT_EQ(sum, 4950);
  EXPECT_EQ(message_of([] { parallel_for(9, [](int index) { throw InputError("{}", index); }); }),
            "0");
  set_thread_count(1);
}

TEST(Statistics, KeepNanAndTakeExtremeOrNoValues) {
  EXPECT_TRUE(std::isnan(max_abs(arma::vec{0, kNan, 1})));
  EXPECT_TRUE(std::isnan(root_mean_square(arma::vec{0, kNan})));
  EXPECT_DOUBLE_EQ(root_mean_square(arma::vec{3e200, -4e200}), 5e200 / std::sqrt(2));
  EXPECT_EQ(mean_of(filled(7, 0.1)), 0.1);
  EXPECT_EQ(spread_of({}), 0);
}

TEST(Linalg, InvertsAtEverySize) {
  Random random(2, Stream::kNoise);
  for (const int size : {1, 2, 7, 32, 33, 103, 257}) {
    arma::mat matrix(size, size);
    add_gram(matrix, 1, random_matrix(size, size + 3, random));
    arma::mat inverse = matrix;
    ASSERT_TRUE(cholesky(inverse));
    invert_from_cholesky(inverse);
    EXPECT_LT(max_abs(arma::symmatl(matrix) * arma::symmatl(inverse) - arma::eye(size, size)), 1e-9)
        << size;
  }
}

TEST(Linalg, CholeskyRefusesNanAndIndefiniteMatrices) {
  for (arma::mat matrix : {arma::mat(arma::reshape(arma::vec{1, kNan, kNan, 1}, 2, 2)),
                           arma::mat(arma::reshape(arma::vec{1, 2, 2, 1}, 2, 2))})
    EXPECT_FALSE(cholesky(matrix));
}

}  // namespace
}  // namespace nngp
