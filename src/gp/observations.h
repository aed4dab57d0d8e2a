#pragma once

#include <string>
#include <vector>

#include "base/text.h"
#include "geometry/box.h"
#include "kernel/rows.h"

namespace nngp {

// Named coordinates, and the region of interest.
struct Space {
  Names axes;
  Box box;

  [[nodiscard]] int dimension() const { return count_of(axes); }
};

// rows(u) = values + noise, in the user's units. Blocks of one name share their learned noise.
struct Block {
  std::string name;
  Rows rows;
  Vector values;
  // Noise is expected, as opposed to allowed for.
  bool measured = false;
  // Known error bars, on top of the block's noise. May be empty.
  Vector error_std{};
};

using Observations = std::vector<Block>;

inline int count_rows(const Observations& blocks) {
  int count = 0;
  for (const Block& block : blocks) count += block.rows.size();
  return count;
}

}  // namespace nngp
