// Finding a problem's velocity, and its streamlines against closed forms.

#include <algorithm>
#include <cmath>
#include <string>

#include "plot/map/streamlines.h"
#include "plot/map/velocity.h"
#include "support/support.h"

namespace nngp {
namespace {

std::vector<int> velocity_among(const std::string& equations, const std::string& more = "") {
  return find_velocity(
      read_config(
          fmt::format(
              R"({{"problem": {{"type": "pde", "domain": {{"r": [1, 2], "z": [0, 1]}}, "fields": ["a", "b", "c"], "equation": [{}]{}}}}})",
              equations, more))
          .problem);
}

TEST(Velocity, IsWhatAContinuityEquationTakesTheDivergenceOf) {
  const std::string stokes = R"j("a_z = b_rr + b_zz", "a_r = c_rr + c_zz", )j";
  EXPECT_EQ(velocity_among(stokes + R"j("c_r + b_z = 0")j"), (std::vector{2, 1}));
  EXPECT_EQ(velocity_among(stokes + R"j("d(r*a*c, r)/r + d(a*b, z) = 0")j"), (std::vector{2, 1}));
  EXPECT_THAT(velocity_among(stokes + R"j("a = c_r - b_z")j"), IsEmpty());
}

TEST(Velocity, IsOtherwiseWhatCarriesAField) {
  const std::string diffusing = R"j("a_rr + a_zz = c", "b_rr + b_zz = 1", )j";
  EXPECT_EQ(velocity_among(diffusing + R"j("3*(b*c_r + a*c_z) = c_rr + c_zz")j"),
            (std::vector{1, 0}));
  EXPECT_EQ(velocity_among(diffusing + R"j("a_z*c_r - a_r*c_z = c_rr + c_zz")j",
                           R"(, "outputs": {"east": "a_z", "north": "-a_r"})"),
            (std::vector{3, 4}));
  EXPECT_THAT(velocity_among(diffusing + R"j("b*c_r + c_z = c_rr + c_zz")j"), IsEmpty());
}

// Round the middle of 100 by 100 pixels, with a hole of radius 20 there.
std::vector<Streamline> round_a_hole(const WallTest& crosses_wall) {
  const arma::mat offsets = 100 * pixel_centers({100, 100}) - 50;
  Raster along_x = arma::reshape(-offsets.row(1), 100, 100);
  Raster along_y = arma::reshape(offsets.row(0), 100, 100);
  const arma::uvec hole = arma::find(arma::hypot(along_x, along_y) < 20);
  along_x(hole).fill(kNan);
  along_y(hole).fill(kNan);
  return streamlines(along_x, along_y, 8, crosses_wall);
}

TEST(Streamlines, OfAVortexAreClosedCirclesAtEvenSteps) {
  const Place middle{{50, 50, 0}};
  List radii;
  for (const Streamline& line : round_a_hole([](const Place&, const Place&) { return false; })) {
    const double radius = distance_between(line[0], middle);
    for (const Place& place : line) ASSERT_NEAR(distance_between(place, middle), radius, 0.1);
    EXPECT_GT(cross(line[0] - middle, line[1] - middle)[2], 0);
    if (radius > 50) continue;
    EXPECT_EQ(distance_between(line[0], line.back()), 0);
    radii.push_back(radius);
  }
  ASSERT_EQ(radii.size(), 4);
  std::ranges::sort(radii);
  EXPECT_GT(radii[0], 20);
  EXPECT_LT(max_abs(arma::diff(arma::vec(radii)) - 8), 0.1);
}

TEST(Streamlines, StopAtAWallThinnerThanAPixelAndFillBothSides) {
  int on_the_left = 0;
  const std::vector<Streamline> lines = round_a_hole(
      [](const Place& from, const Place& to) { return (from[0] < 50) != (to[0] < 50); });
  for (const Streamline& line : lines) {
    for (const Place& place : line) ASSERT_EQ(place[0] < 50, line[0][0] < 50);
    on_the_left += line[0][0] < 50 ? 1 : 0;
  }
  EXPECT_GE(std::min(on_the_left, count_of(lines) - on_the_left), 3);
}

}  // namespace
}  // namespace nngp
