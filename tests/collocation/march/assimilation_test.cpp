#include <memory>

#include "base/random.h"
#include "collocation/march/assimilation.h"
#include "geometry/designs.h"
#include "support/support.h"

namespace nngp {
namespace {

// Against the Kalman filter as the textbook has it, on the matrix of all the measurements.
TEST(Assimilation, EqualsTheKalmanUpdateForFewMeasurementsOrMany) {
  constexpr double kNoise = 0.3;
  Random random(0, Stream::kNoise);
  Problem problem;
  problem.space = {{"x"}, {{0.0}, {1.0}}};
  problem.end_time = 1;
  GpOptions gp;
  gp.kernel.name = "se";
  gp.noise_std = 0.5;
  const Dataset data =
      make_dataset({{Role::kData, {even_grid(1, 6)}, random.normals(6)}}, problem.space, gp);
  const auto start = std::make_shared<Posterior>(data, arma::vec{-1, 0});
  History history(1);
  history.push(0, start);
  history.absorb_covariance(even_grid(1, 5));
  ASSERT_EQ(history.rank(), 5);
  const Posterior solved = start->with_uncertain_values(random.normals(6, 5));

  for (const int count : {3, 1100}) {
    const arma::mat points = halton(1, count);
    problem.samples = {arma::join_cols(points, arma::ones(1, count)), random.normals(count)};
    Assimilation assimilation(problem, kNoise);
    const SpreadUpdate update =
        assimilation.update(assimilation.taken_between(0, 1), 1, solved, history);

    const arma::mat h =
        data.scaling.value_scale * solved.to_rows(points).t() * solved.state().spread;
    const arma::mat gain =
        arma::solve(h * h.t() + kNoise * kNoise * arma::eye(count, count), h).t();
    EXPECT_LT(max_abs(update.shift - gain * (problem.samples.values - solved.mean({points}))), 1e-9)
        << count;
    EXPECT_LT(max_abs(update.map * update.map.t() - (arma::eye(5, 5) - gain * h)), 1e-9) << count;
  }
}

}  // namespace
}  // namespace nngp
