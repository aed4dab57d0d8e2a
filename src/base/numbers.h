#pragma once

#include <limits>

namespace nngp::inline base {

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Container>
int count_of(const Container& items) {
  return static_cast<int>(items.size());
}

struct Range {
  double lower;
  double upper;
};

}  // namespace nngp::inline base
