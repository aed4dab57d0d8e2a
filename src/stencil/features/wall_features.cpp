#include "stencil/features/wall_features.h"

#include <algorithm>
#include <array>

#include "formula/primitives.h"
#include "geometry/nearest.h"
#include "geometry/shape/walls.h"
#include "problem/wall_conditions.h"

namespace nngp::inline stencil {
namespace {

// Over all the walls, in a plane and in space. A quick search takes an eighth.
constexpr std::array<int, 2> kWallProbes{8192, 6000};
constexpr int kProbedTimes = 5;
constexpr size_t kMostProbedParts = 64;
constexpr int kFewPlaces = 8;
// A probe that lies this share of a formula's range beyond the values at the points around it has
// met something new.
constexpr double kUnseenShare = 0.05;
// Each halves the spacing, and these reach that of the probes.
constexpr int kMostWallRounds = 8;

// The known functions within a condition, each by itself, so that a large one does not mask a small
// one.
std::vector<Formula> known_functions(const FirstOrderSystem& pde, const Formula& residual) {
  std::vector<Formula> functions;
  for (const Formula& known : hoist_known({residual}, pde.region.dimension(),
                                          pde.region.dimension() + count_of(pde.inputs))
                                  .known) {
    for (const Formula& part : known.parts()) {
      const Formula::Node& node = part.node();
      const bool is_plain = node.primitive == nullptr ||
                            index_of({"+", "-", "*"}, node.primitive->name) >= 0 ||
                            (node.table && node.table->computed);
      if (!is_plain && functions.size() < kMostProbedParts) functions.push_back(part);
    }
  }
  return functions;
}

// A row for each point, and a column for each function at each time.
arma::mat values_on(const FirstOrderSystem& pde, const Program& functions,
                    const arma::mat& points) {
  arma::mat values;
  for (int k = 0; k < (pde.marched() ? kProbedTimes : 1); ++k) {
    const double time =
        pde.marched() ? pde.start_time() + (k + 0.5) / kProbedTimes * pde.region.width(pde.time)
                      : 0;
    values = arma::join_rows(values, functions.evaluate(pde.coordinates_at(points, time)));
  }
  values(arma::find_nonfinite(values)).zeros();
  return values;
}

// Appends a spot for each probe that the points at the present spacing do not account for.
void refine_on_unseen(const FirstOrderSystem& pde, const Program& functions,
                      const std::vector<WallPoint>& probes, std::vector<Spot>& spots) {
  const Shape& shape = *pde.shape();
  const arma::mat places = wall_places(probes, pde.dimension());
  const arma::mat probed = values_on(pde, functions, places);
  const arma::rowvec slack =
      kUnseenShare * arma::range(probed, 0) + 1e-6 * arma::max(arma::abs(probed), 0);
  for (size_t round = 0, before = 0;
       round < kMostWallRounds && (round == 0 || spots.size() > before); ++round) {
    before = spots.size();
    const SpacingField spacing = shape.spacing().with(spots);
    const NearestPoints nodes(wall_places(place_walls(shape, spacing), pde.dimension()));
    const arma::mat seen = values_on(pde, functions, nodes.points());
    for (size_t k = 0; k < probes.size(); ++k) {
      const arma::mat around = seen.rows(nodes.around(places.col(k), 2 * pde.dimension()));
      const arma::rowvec allowed = slack + arma::range(around, 0);
      if (!arma::any(probed.row(k) > arma::max(around, 0) + allowed ||
                     probed.row(k) < arma::min(around, 0) - allowed))
        continue;
      if (const double size = spacing.at(probes[k].place) / 2; size > probes[k].size / 4)
        spots.push_back({probes[k].place, size, size});
    }
  }
}

}  // namespace

std::vector<Spot> find_wall_features(const FirstOrderSystem& pde, Probing probing) {
  std::vector<Spot> spots;
  std::vector<WallPoint> walls;
  std::vector<std::vector<Imposed>> imposed;
  for (const FirstOrderSystem::Condition& condition : pde.conditions) {
    const std::vector<Formula> functions = known_functions(pde, condition.residual);
    if (functions.empty()) continue;
    if (walls.empty()) {
      walls = pde.shape()->even_walls(kWallProbes[pde.dimension() - 2] /
                                      (probing == Probing::kQuick ? 8 : 1));
      imposed = conditions_at(pde.problem, walls);
    }
    std::vector<WallPoint> probes;
    for (size_t k = 0; k < walls.size(); ++k) {
      if (std::ranges::count(imposed[k], condition.on_walls, &Imposed::condition) > 0)
        probes.push_back(walls[k]);
    }
    if (!probes.empty()) refine_on_unseen(pde, Program(functions), probes, spots);
  }
  return spots;
}

std::vector<Place> few_wall_places(const Shape& shape) {
  const std::vector<WallPoint>& walls = shape.first_walls();
  std::vector<Place> places;
  for (size_t k = 0; k < walls.size(); k += walls.size() / kFewPlaces + 1)
    places.push_back(walls[k].place);
  return places;
}

}  // namespace nngp::inline stencil
