#pragma once

#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// The vectors inside one div(...). While its argument is read, each grad(...) stands in it as a
// slot of its own.
class VectorTerms {
 public:
  // Returns the stand-in.
  Formula add(std::vector<Formula> components);
  // Whether the formula holds any.
  static bool stand_in(const Formula& formula);
  // Of a sum of stand-ins, each with any scalar factor. Throws InputError for any other formula.
  [[nodiscard]] std::vector<Formula> components_of(const Formula& sum) const;

 private:
  std::vector<std::vector<Formula>> vectors_;
};

}  // namespace nngp::inline formula
