#pragma once

#include "base/statistics.h"

namespace nngp::inline stencil {

// The distance wanted between the nodes of an axis: linear between rising places, and level beyond.
struct Spacing {
  arma::vec places;
  arma::vec sizes;

  // The largest that is nowhere above these sizes, at places in any order, and grows slowly.
  static Spacing graded(const arma::vec& places, const arma::vec& sizes);
  [[nodiscard]] arma::vec at(const arma::vec& x) const;
  [[nodiscard]] Spacing finer_of(const Spacing& other) const;
  // The same on an axis whose ends join.
  [[nodiscard]] Spacing joined(double lower, double upper) const;
};

}  // namespace nngp::inline stencil
