#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "geometry/cloud/neighbors.h"
#include "geometry/cloud/patch.h"
#include "geometry/sparse_rows.h"

namespace nngp::inline geometry {

// Scattered nodes on a shape, with the stencils that interpolate and differentiate on them. A few
// nodes share one patch of neighbours, which never reaches through a wall. The results do not
// depend on the number of threads.
class Cloud {
 public:
  using Orders = std::vector<int>;
  // A difference that vanishes on the stencils' polynomials, with unit 1-norm and a positive weight
  // on its own node: a row of the inverse of the patch's interpolation matrix.
  struct HighPass {};
  using Operator = std::variant<Orders, HighPass>;

  Cloud(std::shared_ptr<const Shape> shape, Scatter scatter, int degree);
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;

  [[nodiscard]] const Shape& shape() const { return *shape_; }
  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] int dimension() const { return shape_->dimension(); }
  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] int size() const { return count_of(scatter_.places); }

  [[nodiscard]] const arma::mat& points() const { return neighbors_.points(); }
  // The nodes before this one are on a wall, or in the layers behind it.
  [[nodiscard]] int first_inner() const {
    return count_of(scatter_.walls) + count_of(scatter_.stems);
  }
  // Each node's share of the volume, roughly. They sum to 1.
  [[nodiscard]] arma::vec shares() const;

  // For each operator, a row for each of the first `count` nodes.
  [[nodiscard]] std::vector<SparseRows> node_rows(const std::vector<Operator>& operators,
                                                  int count) const;
  // The same, but away from the walls from the fewest neighbours that give a second derivative.
  [[nodiscard]] std::vector<SparseRows> low_order_rows(const std::vector<Operator>& operators,
                                                       const std::vector<SparseRows>& exact) const;

  // The HighPass of one degree less, from as few neighbours as will do.
  [[nodiscard]] SparseRows compact_high_pass() const;

  // At any points in the shape, which are the columns.
  [[nodiscard]] SparseRows rows_at(const arma::mat& points, const Orders& orders) const;
  [[nodiscard]] arma::vec at(const arma::mat& points, const arma::vec& values,
                             const Orders& orders) const;

 private:
  // Which points are in each patch.
  struct Grouping {
    std::vector<int> nodes;  // for each point, the nearest on its side
    std::vector<int> patches;
    std::vector<std::vector<int>> points;
  };
  // The interpolant of some values, on the patches that have been asked for.
  struct Interpolant {
    arma::vec values;
    std::map<int, std::optional<std::pair<PatchBasis, arma::vec>>> pieces{};
  };

  void share_patches();

  [[nodiscard]] Patch patch(int index) const;
  // The first of `own` is its centre.
  [[nodiscard]] Patch patch_about(const std::vector<int>& own, int degree,
                                  double neighbors_per_term) const;

  [[nodiscard]] Grouping group(const arma::mat& points) const;
  [[nodiscard]] Interpolant& interpolant_of(const arma::vec& values) const;

  std::shared_ptr<const Shape> shape_;
  Scatter scatter_;
  int degree_;
  Neighbors neighbors_;
  std::vector<int> patch_of_;
  std::vector<std::vector<int>> patches_;  // the nodes of each, its centre first
  // A patch's points are sought once. Its factors are as quick to make again as to keep.
  struct KeptBasis {
    std::once_flag found;
    std::optional<PatchBasis> basis;
  };
  mutable std::vector<KeptBasis> bases_;
  mutable std::mutex remembering_;
  mutable std::deque<Interpolant> interpolants_;
};

}  // namespace nngp::inline geometry
