#include "stencil/cloud/error_indicator.h"

#include <algorithm>
#include <vector>

namespace nngp::inline stencil {
namespace {

// The indicator is then a few times the true error of smooth problems.
constexpr double kErrorPerHighPass = 8;
// Along a wall with a condition on a derivative the truncation errors have one sign, and no given
// value holds the solution near them, so they count this many times as much.
constexpr double kFluxWallWeight = 15;
// A first cloud has about this many cells.
constexpr double kFirstCloudCells = 300;
// The truncation errors have random signs. Where one place has them all, as at a narrow source, the
// difference of two solves is a single draw and may be small by chance. The error is then up to
// twice this many times the indicator.
constexpr double kStdPerLocalError = 2;

// A node's truncation error acts as a point source. In a plane its effect does not fall with the
// spacing h, but the smallest cells lie in singular corners, whose walls screen them. In space it
// goes with h.
arma::vec weights_of_nodes(const FirstOrderSystem& pde, const Cloud& cloud, const Layout& layout) {
  const arma::vec lengths = arma::pow(cloud.shares(), 1.0 / cloud.dimension());
  arma::vec weights = cloud.dimension() == 2 ? arma::vec(lengths / lengths.max())
                                             : arma::vec(arma::square(lengths));
  std::vector<bool> has_flux(cloud.size());
  for (const Layout::Part& part : layout.parts) {
    if (std::ranges::none_of(pde.inputs_of(part.formula), &FirstOrderSystem::Input::order))
      continue;
    for (const int row : part.rows) has_flux[row % cloud.size()] = true;
  }
  const std::vector<WallPoint>& walls = cloud.scatter().walls;
  for (int node = 0; node < cloud.first_inner(); ++node) {
    const int wall = node < count_of(walls) ? node : cloud.scatter().stems[node - walls.size()];
    if (has_flux[node] || has_flux[wall] || walls[wall].twin >= 0)
      weights[node] = kFluxWallWeight * (cloud.dimension() == 2 ? 1 : weights[node]);
  }
  return kErrorPerHighPass * kErrorPerHighPass * weights;
}

class CloudErrorIndicator final : public ErrorIndicator {
 public:
  CloudErrorIndicator(const Cloud& cloud, const SparseRows& high_pass, arma::vec weights,
                      const Neighborhoods& singular)
      : cloud_(cloud),
        high_pass_(high_pass),
        weights_(std::move(weights)),
        pressure_weights_(weights_ % singular.outside(cloud.points())),
        shares_(cloud.shares()) {}

  [[nodiscard]] LocalErrors squares(const arma::vec& values, double scale,
                                    bool is_pressure) const override {
    const arma::vec errors = apply_along(high_pass_, values, 1, count_of(values)) / scale;
    return {(is_pressure ? pressure_weights_ : weights_) % errors % errors};
  }

  [[nodiscard]] arma::vec worst_place(const LocalErrors& squares) const override {
    return cloud_.points().col(squares[0].index_max());
  }

  // Sources add up in time as they are. Their squares would make far too much of a short transient.
  [[nodiscard]] arma::vec integrand(const arma::vec& squares) const override {
    return arma::sqrt(squares);
  }
  // A source that passes counts by its volume, once that is less than a first cloud's cell.
  [[nodiscard]] arma::vec time_mean(const arma::vec& integral, double duration) const override {
    return arma::square(integral / duration) % arma::clamp(kFirstCloudCells * shares_, 0, 1);
  }

  [[nodiscard]] double least_std(const LocalErrors& squares) const override {
    return kStdPerLocalError * total_error(squares);
  }

 private:
  const Cloud& cloud_;
  const SparseRows& high_pass_;
  arma::vec weights_;
  arma::vec pressure_weights_;  // zero at singular places
  arma::vec shares_;
};

}  // namespace

std::unique_ptr<ErrorIndicator> cloud_error_indicator(const FirstOrderSystem& pde,
                                                      const Cloud& cloud,
                                                      const SparseRows& high_pass,
                                                      const Layout& layout) {
  return std::make_unique<CloudErrorIndicator>(cloud, high_pass,
                                               weights_of_nodes(pde, cloud, layout), pde.singular);
}

}  // namespace nngp::inline stencil
