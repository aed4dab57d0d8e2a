#pragma once

#include <map>
#include <utility>
#include <vector>

#include "kernel/packed_rows.h"

namespace nngp::inline kernel {

// What a kernel found out about each pair's derivatives while it filled a matrix. The gradient at
// the same θ then only has to weigh those numbers. It serves one set of rows.
class Tape {
 public:
  // Room for the numbers of a pair of groups, aligned for vectors. Null if there is too little.
  double* claim(const JetGroup& left, const JetGroup& right, size_t count);
  // Null if they got no room.
  [[nodiscard]] const double* find(const JetGroup& left, const JetGroup& right) const;

 private:
  std::map<std::pair<const JetGroup*, const JetGroup*>, std::vector<double>> blocks_;
  size_t claimed_ = 0;
};

}  // namespace nngp::inline kernel
