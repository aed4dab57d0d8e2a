#pragma once

#include <memory>

#include "base/statistics.h"

namespace nngp::inline geometry {

// A k-d tree over some points. Searches may run on several threads at once.
class NearestPoints {
 public:
  explicit NearestPoints(arma::mat points);

  [[nodiscard]] const arma::mat& points() const;
  // The `count` points nearest to `place`, nearest first; all of them if there are fewer.
  [[nodiscard]] arma::uvec around(const arma::vec& place, int count) const;
  // The same without the point `skipped`.
  [[nodiscard]] arma::uvec around(const arma::vec& place, int count, uword skipped) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace nngp::inline geometry
