// Noise that is not plain, and intervals that are not those of a parabola.
#include <cmath>
#include <numbers>

#include "base/distributions.h"
#include "inverse/least_squares.h"
#include "inverse/noise/correlation.h"

namespace nngp {
namespace {

constexpr const char* kDecay =
    R"json({"problem": {"type": "pde", "equation": "u_t = -k*u", "initial": "a",
  "unknowns": {"a": {"guess": 50, "positive": true}, "k": {"guess": 1, "positive": true}}}, "time": {"end": 4}})json";

arma::vec decay_at(const arma::mat& times) { return 100 * arma::exp(-0.8 * times.t()); }

// The place of the least of a function of one variable, by golden sections.
double least_place(const std::function<double(double)>& f, double lower, double upper) {
  for (int count = 0; count < 80; ++count) {
    const double inset = (upper - lower) * (2 - std::numbers::phi);
    f(lower + inset) < f(upper - inset) ? upper -= inset : lower += inset;
  }
  return lower;
}

TEST(Noise, InnovationsAreThoseOfTheCholeskyFactor) {
  const arma::mat times = along(0, 1, 11);
  const Data data({{0, {times, arma::vec(11), {}, {}, arma::Col<int>(11), arma::Col<int>(11)}}});
  const Innovations found = ResidualNeighbors(data, 0, false).innovations({0.5, 0.3});
  const arma::mat distances =
      arma::abs(arma::repmat(times, 11, 1) - arma::repmat(times.t(), 1, 11));
  const arma::mat factor =
      arma::chol(0.7 * arma::exp(-distances / std::sqrt(0.1)) + 0.3 * arma::eye(11, 11), "lower");
  EXPECT_LT(max_abs(found.rows.times(factor.t()) - arma::eye(11, 11)), 1e-12);
  EXPECT_LT(max_abs(found.stds - factor.diag()), 1e-12);
}

TEST(Noise, LogNormalIsLeastSquaresOnTheLogarithms) {
  const arma::mat times = along(0.1, 4, 20);
  const arma::vec logs = arma::log(decay_at(times)) + 0.3 * Random(1, Stream::kNoise).normals(20);
  const arma::mat expected = least_squares(
      [](const arma::vec& p, const arma::vec& c) { return std::log(c[0]) - c[1] * p[0]; }, times,
      logs, {100, 0.8});
  const Inference found =
      inference_of(infer(kDecay, as_table("t,u", times, arma::exp(logs)),
                         {R"(problem.noise={"kind": {"u": "lognormal"}, "correlated": false})"}));
  for (const uword k : {0, 1}) {
    EXPECT_NEAR(found.constants.at(k).mean, expected(k, 0), 0.1 * expected(k, 1));
    EXPECT_NEAR(found.constants.at(k).std, expected(k, 1), 0.05 * expected(k, 1));
  }
  EXPECT_THAT(found.noise_in_words, HasSubstr("the noise is log-normal, of "));
}

// At the maximum of Poisson's likelihood the fit has the data's sum and first moment.
TEST(Noise, CountsGetPoissonsEstimate) {
  const arma::mat times = along(0.1, 4, 20);
  const arma::vec counts = arma::round(decay_at(times) + arma::sqrt(decay_at(times)) %
                                                             Random(2, Stream::kNoise).normals(20));
  const Inference found =
      inference_of(infer(kDecay, as_table("t,u", times, counts),
                         {R"(problem.noise={"kind": "count", "correlated": false})"}));
  EXPECT_NEAR(arma::accu(found.fitted), arma::accu(counts), 0.1 * std::sqrt(arma::accu(counts)));
  EXPECT_NEAR(arma::dot(times, found.fitted), arma::dot(times, counts),
              0.1 * std::sqrt(arma::accu(counts)));
}

// Tobin's likelihood of a level, with a std of 1.
TEST(Noise, ADetectionLimitCountsAsSuch) {
  const double best = least_place(
      [](double m) {
        return (std::pow(m - 2.4, 2) + std::pow(m - 3.1, 2)) / 2 -
               3 * std::log(std::erfc((m - 2) / std::numbers::sqrt2)) -
               std::log(std::erfc((0.5 - m) / std::numbers::sqrt2));
      },
      0, 4);
  const Result result =
      infer(kDecay, "t;u\n1;2,4\n2;<2\n3;3,1\n3;< 2,0\n4;≤2\n4;>0,5\n",
            {"problem.unknowns.k=null", "problem.equation=u_t = 0", "problem.error_std=1"});
  EXPECT_THAT(result.warnings, IsEmpty());
  EXPECT_NEAR(inference_of(result).constants.at(0).mean, best, 0.03);
  EXPECT_NEAR(log_normal_cdf(-30 - 1e-9), log_normal_cdf(-30), 1e-5);
}

// u = a + b x with b ≥ 0 and data that fall. At a given a, the best b is a closed form too.
TEST(Noise, AConstantAtZeroWidensTheOthersInterval) {
  const arma::mat places = along(1, 2, 10);
  const arma::vec values = noisy(
      places, [](const arma::vec& p) { return 5 - 0.1 * p[0]; }, 0.1, 3);
  const Result result =
      infer(R"json({"problem": {"type": "pde", "domain": {"x": [1, 2]}, "equation": "u = a + b*x",
      "unknowns": {"a": {"guess": 1}, "b": {"guess": 1, "positive": true}}, "error_std": 0.1}})json",
            as_table("x,u", places, values), {kPlainNoise});
  const auto misfit = [&](double a) {
    const double b = std::max(arma::dot(places, values - a) / arma::dot(places, places), 0.0);
    return arma::accu(arma::square(values - a - b * places.t())) / 0.01;
  };
  EXPECT_THAT(result.warnings, IsEmpty());
  const Inference found = inference_of(result);
  EXPECT_NEAR(found.constants.at(0).mean, arma::mean(values), 0.01);
  EXPECT_EQ(found.constants.at(1).lower, 0);
  for (const double end : {found.constants[0].lower, found.constants[0].upper})
    EXPECT_NEAR(misfit(end) - misfit(arma::mean(values)), 3.84, 0.15);
  EXPECT_GT(found.constants[0].mean - found.constants[0].lower,
            2 * (found.constants[0].upper - found.constants[0].mean));
}

TEST(Noise, ColumnsCanShareALevel) {
  const std::vector<ConstantEstimate> levels =
      inference_of(infer(kDecay, "t,u,twice\n0,101,199\n1,44,91\n2,20,40\n3,10,17\n",
                         {"problem.outputs.twice=2*u", "problem.noise.shared=true"}))
          .noise_levels;
  EXPECT_EQ(levels.at(0).mean, levels.at(1).mean);
  EXPECT_NEAR(levels[0].std, levels[0].mean / std::sqrt(2 * 6), 1e-3 * levels[0].mean);
}

// Of 200 sets of 24 values, with defaults. Returns the median width of the intervals of k.
double expect_coverage(const std::function<arma::vec(const arma::vec& means, Random& random)>& draw,
                       const Names& changes = {}) {
  const arma::mat times = along(0.1, 4, 24);
  arma::vec held(2);
  arma::vec widths(200);
  for (int seed = 0; seed < count_of(widths); ++seed) {
    Random random(seed, Stream::kNoise);
    const Inference found =
        inference_of(infer(kDecay, as_table("t,u", times, draw(decay_at(times), random)), changes));
    held[0] += found.constants.at(0).lower <= 100 && 100 <= found.constants[0].upper ? 1 : 0;
    held[1] += found.constants.at(1).lower <= 0.8 && 0.8 <= found.constants[1].upper ? 1 : 0;
    widths[seed] = found.constants[1].upper - found.constants[1].lower;
  }
  EXPECT_GE(held.min(), 182);
  EXPECT_LE(held.max(), 198);
  return arma::median(widths);
}

TEST(Noise, SlowIntervalsHoldWithConstantNoiseAndAreLittleWider) {
  const auto constant = [](const arma::vec& means, Random& random) -> arma::vec {
    return means + 3 * random.normals(means.n_elem);
  };
  EXPECT_LT(expect_coverage(constant), 1.3 * expect_coverage(constant, {kPlainNoise}));
}

TEST(Noise, SlowIntervalsHoldWithLogNormalNoise) {
  expect_coverage([](const arma::vec& means, Random& random) -> arma::vec {
    return means % arma::exp(0.15 * random.normals(means.n_elem));
  });
}

TEST(Noise, SlowIntervalsHoldWithCorrelatedNoise) {
  expect_coverage([](const arma::vec& means, Random& random) -> arma::vec {
    arma::vec errors = random.normals(means.n_elem);
    for (uword i = 1; i < errors.n_elem; ++i) errors[i] = 0.6 * errors[i - 1] + 0.8 * errors[i];
    return means + 3 * errors;
  });
}

// A count is the number of exponential waits that fit in its mean.
arma::vec poisson_counts(const arma::vec& means, Random& random) {
  arma::vec counts(means.n_elem, arma::fill::value(-1));
  for (uword i = 0; i < means.n_elem; ++i) {
    for (double left = means[i]; left > 0; ++counts[i]) left += std::log(1 - random.uniform());
  }
  return counts;
}

TEST(Noise, SlowIntervalsHoldWithPoissonNoise) { expect_coverage(poisson_counts); }

// Two thirds of the rows have a mean below a half.
TEST(Noise, SlowATailOfZeroCountsDoesNotNarrowTheIntervals) {
  const arma::mat times = along(0.1, 20, 80);
  int held = 0;
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed, Stream::kNoise);
    const ConstantEstimate start =
        inference_of(
            infer(kDecay, as_table("t,u", times, poisson_counts(decay_at(times), random)),
                  {"time.end=20", R"(problem.noise={"kind": "count", "correlated": false})"}))
            .constants.at(0);
    held += start.lower <= 100 && 100 <= start.upper ? 1 : 0;
  }
  EXPECT_GE(held, 88);  // 95 less three binomial stds
}

TEST(Noise, SaysWhatIsWrong) {
  const auto refusal = [](const std::string& table, const Names& changes) {
    return message_of([&] { infer(kDecay, table, changes); });
  };
  const std::string good = "t,u\n1,45\n2,0\n3,9\n";
  EXPECT_THAT(refusal(good, {"problem.noise.kind=lognormal"}), HasSubstr("is 0 at line 3"));
  EXPECT_THAT(refusal(good, {"problem.noise.kind=poisson"}), HasSubstr("count"));
  EXPECT_THAT(refusal(good, {"problem.noise.kind=relative", "problem.error_std=1"}),
              HasSubstr("remove one of them"));
  EXPECT_THAT(refusal(good, {"problem.noise.correlated=1"}), HasSubstr(R"(true, false or "auto")"));
  EXPECT_THAT(refusal(good + "4,<LOD\n", {}),
              HasSubstr("line 5, column 'u': '<LOD' does not give its detection limit"));
  EXPECT_THAT(refusal(good + "4,<2\n", {R"(problem.unknowns.k={"of": "t", "guess": 1})"}),
              HasSubstr("problem.error_std: beside an unknown function"));
  EXPECT_THAT(refusal("t,u\n1,<2\n2,<2\n", {}), HasSubstr("only a detection limit"));
}

}  // namespace
}  // namespace nngp
