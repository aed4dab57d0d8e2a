#include "geometry/nearest.h"

#include <nanoflann.hpp>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

namespace nngp::inline geometry {
namespace {

// Keeps the nearest points that a search meets, in no order. nanoflann's own keeps them sorted,
// which costs the square of their number. Of two as near, the first that was met wins.
class Candidates {
 public:
  explicit Candidates(size_t wanted) : wanted_(wanted) { met_.reserve(2 * wanted); }

  // What nanoflann asks of its results.
  // NOLINTBEGIN(readability-identifier-naming)
  using DistanceType = double;
  using IndexType = std::uint32_t;
  using CountType = size_t;
  bool addPoint(double square, std::uint32_t point) {
    if (!(square < bound_)) return true;
    met_.push_back({square, offers_++, point});
    if (met_.size() == (offers_ <= wanted_ ? wanted_ : 2 * wanted_)) keep_nearest();
    return true;
  }
  [[nodiscard]] double worstDist() const { return bound_; }
  [[nodiscard]] bool full() const { return met_.size() >= wanted_; }
  void sort() {}
  // NOLINTEND(readability-identifier-naming)

  // Nothing is met from a place so far off that its distances overflow. The first point stands in.
  arma::uvec nearest() {
    if (met_.size() > wanted_) keep_nearest();
    std::sort(met_.begin(), met_.end());
    arma::uvec points(wanted_);
    std::ranges::transform(met_, points.begin(), &Met::point);
    return points;
  }

 private:
  struct Met {
    double square;
    std::uint32_t offer;
    std::uint32_t point;

    bool operator<(const Met& other) const {
      return square < other.square || (square == other.square && offer < other.offer);
    }
  };

  void keep_nearest() {
    std::nth_element(met_.begin(), met_.begin() + static_cast<ptrdiff_t>(wanted_) - 1, met_.end());
    met_.resize(wanted_);
    bound_ = met_.back().square;
  }

  size_t wanted_;
  std::vector<Met> met_;
  std::uint32_t offers_ = 0;
  double bound_ = std::numeric_limits<double>::max();
};

}  // namespace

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
  Candidates candidates(std::min<size_t>(count, points().n_cols));
  if (count > 0 && !points().empty()) tree_->index.findNeighbors(candidates, place.memptr(), {});
  return candidates.nearest();
}

arma::uvec NearestPoints::around(const arma::vec& place, int count, uword skipped) const {
  const arma::uvec found = around(place, count + 1);
  return found(arma::find(found != skipped, count));
}

}  // namespace nngp::inline geometry
