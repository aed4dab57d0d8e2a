#pragma once

#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// Formulas compiled to be evaluated again and again. What they have in common is computed once,
// and each operation runs over many points at a time.
class Program {
 public:
  Program() = default;
  explicit Program(const std::vector<Formula>& formulas);

  // `variables` has a row for each point and a column for each slot. The result has a column for
  // each formula.
  [[nodiscard]] arma::mat evaluate(const arma::mat& variables) const;

  [[nodiscard]] uword outputs() const { return outputs_.size(); }
  // The cost for each point, in additions.
  [[nodiscard]] double operations() const;

 private:
  enum class Kind {
    kNumber,
    kVariable,
    kAdd,
    kSubtract,
    kMultiply,
    kDivide,
    kSquare,
    kCube,
    kCall
  };
  struct Step {
    Kind kind;
    Formula part;
    std::vector<int> operands;  // earlier steps
  };

  static Kind kind_of(const Formula::Node& node);
  static void run(const Step& step, const std::vector<const double*>& results, double* out,
                  uword count);

  std::vector<Step> steps_;
  std::vector<int> outputs_;
};

// Formulas with their largest known parts taken out, so that those can be evaluated less often.
struct Hoisted {
  std::vector<Formula> known;
  // With known[k] as the slot first_new + k.
  std::vector<Formula> rest;
};
// A part is known if all its slots are below `first_unknown`, and it is more than a number.
Hoisted hoist_known(const std::vector<Formula>& formulas, int first_unknown, int first_new);

}  // namespace nngp::inline formula
