#pragma once

#include <cmath>
#include <cstdint>
#include <string>

#include "base/random.h"
#include "base/text.h"

namespace nngp {

// The seeded choices that a random problem is made of.
class RandomChoices {
 protected:
  explicit RandomChoices(std::uint64_t seed) : random_(seed, Stream::kPoints) {}

  double between(double lower, double upper) { return std::lerp(lower, upper, random_.uniform()); }
  double decades(double lower, double upper) { return std::pow(10, between(lower, upper)); }
  int pick(int count) { return static_cast<int>(count * random_.uniform()); }

 private:
  Random random_;
};

// The manufactured equation L(u) = L(exact), from L written in terms of @.
inline std::string balanced(const std::string& expression) {
  const Names parts = split(expression, '@');
  return join(parts, "u") + " = " + join(parts, "exact");
}

}  // namespace nngp
