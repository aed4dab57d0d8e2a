#include "geometry/nearest.h"

#include <nanoflann.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace nngp {

struct NearestPoints::Tree {
  using Distance = nanoflann::L2_Simple_Adaptor<double, Tree>;

  explicit Tree(arma::mat columns)
      : points(std::move(columns)), index(static_cast<int>(points.n_rows), *this) {}

  // What nanoflann asks of its points.
  [[nodiscard]] size_t kdtree_get_point_count() const { return points.n_cols; }
  [[nodiscard]] double kdtree_get_pt(size_t point, size_t axis) const {
    return points.at(axis, point);
  }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }

  arma::mat points;
  nanoflann::KDTreeSingleIndexAdaptor<Distance, Tree> index;
};

NearestPoints::NearestPoints(arma::mat points) : tree_(std::make_shared<Tree>(std::move(points))) {}

const arma::mat& NearestPoints::points() const { return tree_->points; }

arma::uvec NearestPoints::around(const arma::vec& place, int count) const {
  std::vector<std::uint32_t> found(std::min<size_t>(count, points().n_cols));
  std::vector<double> distances(found.size());
  if (found.empty()) return {};
  // Nothing is found for a place so far off that its distances overflow.
  tree_->index.knnSearch(place.memptr(), found.size(), found.data(), distances.data());
  return arma::conv_to<arma::uvec>::from(found);
}

arma::uvec NearestPoints::around(const arma::vec& place, int count, uword skipped) const {
  const arma::uvec found = around(place, count + 1);
  return found(arma::find(found != skipped, count));
}

}  // namespace nngp
