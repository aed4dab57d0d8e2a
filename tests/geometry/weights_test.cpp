#include <cmath>

#include "base/lagrange.h"
#include "geometry/nearest.h"
#include "support/random_rows.h"
#include "support/support.h"

namespace nngp {
namespace {

TEST(Lagrange, WeightsDifferentiateAPowerExactlyInAnyUnit) {
  constexpr int kPower = 12;
  Random random(0, Stream::kPoints);
  const arma::vec shares = arma::regspace(0, kPower) + 0.3 * random_matrix(kPower + 1, 1, random);
  for (const double unit : {1e-40, 1.0, 3e40}) {
    double factor = 1;
    for (int order = 0; order <= 4; factor *= kPower - order++) {
      const double found = arma::dot(polynomial_weights(unit * shares, unit * 9.4, order),
                                     arma::pow(shares, kPower));
      EXPECT_NEAR(found * std::pow(unit, order) / std::pow(9.4, kPower - order), factor,
                  1e-10 * factor)
          << "order " << order << " in units of " << unit;
    }
  }
}

TEST(NearestPoints, AreTheFirstOfAllInOrderOfDistance) {
  Random random(1, Stream::kPoints);
  const arma::mat points = random_matrix(3, 400, random);
  const NearestPoints tree(points);
  for (const int count : {1, 2, 90, 400, 500}) {
    const arma::vec place = random_matrix(3, 1, random);
    const arma::uvec all = arma::sort_index(arma::sum(arma::square(points.each_col() - place)));
    const arma::uvec found = tree.around(place, count);
    ASSERT_EQ(found.n_elem, std::min(count, 400));
    EXPECT_TRUE(arma::all(found == all.head(found.n_elem))) << count;
  }
}

}  // namespace
}  // namespace nngp
