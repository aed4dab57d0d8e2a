#pragma once

#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// Formulas compiled to be evaluated again and again. What they have in common is computed once,
// and each operation runs over many points at a time.
class Program {
 public:
  Program() = default;
  // The slot `uniform` has the same value at all the points, as the time has. What reads no other
  // is computed once.
  explicit Program(const std::vector<Formula>& formulas, int uniform = -1);

  // `variables` has a row for each point and a column for each slot. The result has a column for
  // each formula.
  [[nodiscard]] arma::mat evaluate(const arma::mat& variables) const;

  // The same for a block of points that fits the cache, with an array for each slot. The results of
  // the formulas lie `stride` apart.
  void evaluate(const std::vector<const double*>& variables, int count, double* out,
                uword stride) const;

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
    bool uniform;
  };

  static Kind kind_of(const Formula::Node& node);
  static void run(const Step& step, const std::vector<const double*>& results, double* out,
                  int count);

  std::vector<Step> steps_;
  std::vector<int> outputs_;
  int slots_ = 0;
};

// Formulas with their largest known parts taken out, so that those can be evaluated less often.
struct Hoisted {
  std::vector<Formula> known;
  // With known[k] as the slot first_new + k.
  std::vector<Formula> rest;
};
// A part is known if all its slots are below `first_unknown`, none is `varying`, and it is more
// than a number.
Hoisted hoist_known(const std::vector<Formula>& formulas, int first_unknown, int first_new,
                    int varying = -1);

}  // namespace nngp::inline formula
