#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "kernel/covariance.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

KernelSpec expression_of(const std::string& text, std::vector<int> levels = {}) {
  return KernelSpec{.levels = std::move(levels)}.named(text, axis_names(3));
}

arma::mat gram_of(const KernelSpec& spec, const arma::vec& theta, const arma::mat& points) {
  const PackedRows rows(Rows{points});
  return cross_covariance(*make_kernel(spec, static_cast<int>(points.n_rows)), theta, rows, rows);
}

TEST(Expression, IsWrittenBackAsItWasMeant) {
  EXPECT_EQ(expression_of(" linear+periodic( X1 ) * se+nngp-erf").name,
            "linear + periodic(x1)*se + nngp-erf");
  EXPECT_EQ(expression_of("(se(3, 1) + linear)*matern12").name, "(se(x0, x2) + linear)*matern12");
  EXPECT_EQ(expression_of("(se)"), KernelSpec{"se"});
  EXPECT_EQ(KernelSpec().named("periodic(time (s))", {"a", "time (s)"}).expression->axes,
            std::vector{1});
}

TEST(Expression, AMistakeIsNamed) {
  const auto refusal = [](const std::string& text) {
    return message_of([&] { make_kernel(expression_of(text, {0, 0, 3}), 3); });
  };
  EXPECT_THAT(refusal("se + perodic"), HasSubstr("did you mean 'periodic'"));
  EXPECT_THAT(refusal("se +"), HasSubstr("at the end"));
  EXPECT_THAT(refusal("se linear"), HasSubstr("before 'linear'"));
  EXPECT_THAT(refusal("se(x0"), HasSubstr("')'"));
  EXPECT_THAT(refusal("se(day)"), HasSubstr("no input 'day'"));
  EXPECT_THAT(refusal("periodic(x2)"), HasSubstr("category"));
  EXPECT_THAT(refusal(std::string(100'000, '(')), HasSubstr("limit"));
  EXPECT_THAT(message_of([] { solve_config("fin", {"model.kernel=se + linear"}); }),
              HasSubstr("only functions and tables"));
}

// More rows than a tile has, so that its edges are crossed.
TEST(Expression, MatchesItsFormulaEntryByEntry) {
  Random random(0, Stream::kNoise);
  const arma::mat x = random_matrix(3, 150, random);
  // linear: λ, σ²; periodic: p, ℓ, σ²; matern12: two lengths, and no variance.
  const arma::vec given{0.7, 1.3, 0.4, 0.9, 2.1, 0.8, 1.7};
  const KernelSpec spec = expression_of("linear(x2) + periodic(x0)*matern12(x0, x1)");
  const arma::mat gram = gram_of(spec, arma::log(given), x);
  arma::mat expected(150, 150);
  for (int i = 0; i < 150; ++i) {
    for (int j = 0; j < 150; ++j) {
      const arma::vec d = x.col(i) - x.col(j);
      expected(i, j) =
          1.3 * (1 + 0.7 * x(2, i) * x(2, j)) +
          2.1 * std::exp(-2 * std::pow(std::sin(std::numbers::pi * d[0] / 0.4) / 0.9, 2) -
                         std::hypot(d[0] / 0.8, d[1] / 1.7));
    }
  }
  EXPECT_LT(max_abs(gram - expected), 1e-12);
  const auto kernel = make_kernel(spec, 3);
  arma::mat lower;
  fill_gram(*kernel, arma::log(given), PackedRows(Rows{x}), 0, lower);
  EXPECT_LT(max_abs(arma::trimatl(lower) - arma::trimatl(expected)), 1e-12);
  EXPECT_LT(
      max_abs(prior_variances(*kernel, arma::log(given), PackedRows(Rows{x})) - expected.diag()),
      1e-12);
}

TEST(Expression, LevelsHaveNoOrderAndANewOneIsLikeAnother) {
  const arma::mat levels = arma::rowvec{0, 1, 2, -1};
  for (const char* name : {"se", "nngp-erf", "linear"}) {
    const KernelSpec spec{name, 2, true, {}, {3}};
    const arma::mat gram = gram_of(
        spec, filled(make_kernel(spec, 1)->hyperparameters(centered_box(1), {"g"}).size(), 0.3),
        levels);
    EXPECT_LT(gram(0, 1), gram(0, 0));
    EXPECT_LT(max_abs(gram - gram(0, 1) - (gram(0, 0) - gram(0, 1)) * arma::eye(4, 4)), 1e-12)
        << name;
  }
}

}  // namespace
}  // namespace nngp
