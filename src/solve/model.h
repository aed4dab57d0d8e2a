#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gp/posterior.h"

namespace nngp {

// The solution at one time, or the whole solution when nothing was marched.
struct Field {
  double time = 0;
  std::shared_ptr<const Posterior> posterior;
  // A coarser solve, or null. Its distance from the mean estimates the discretisation error.
  std::shared_ptr<const Posterior> coarse{};
  // The least that estimate may be: the two solves also agree where they merely cross.
  double error_floor = 0;

  [[nodiscard]] Moments moments(const Matrix& points) const;
};

// The error_floor that goes with these gaps between two solves.
double error_floor_of(ConstSpan gaps);

// Adds the gaps and the floor to std in quadrature.
void widen_band(Span std, ConstSpan gaps, double floor);

struct Model {
  Space space;
  std::string target;
  bool marched = false;
  std::vector<Field> fields;
};

}  // namespace nngp
