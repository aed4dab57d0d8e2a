#pragma once

#include <vector>

#include "formula/formula.h"

namespace nngp::inline formula {

// The parts of a formula that stand for unknown constants and functions: see Lookup::first_unknown.

inline bool is_unknown_part(const Formula& part) {
  return part.node().table && part.node().table->first_unknown >= 0;
}

// Each once: an unknown, or a derivative of one, at some arguments.
std::vector<Formula> unknown_parts(const Formula& formula);

Formula derivative_by(const Formula& formula, const Formula& unknown_part);

// Gives the unknowns these values. Unless they `stay` unknowns, they become numbers and splines.
Formula::Replacer unknowns_at(const arma::vec& values, bool stay);

}  // namespace nngp::inline formula
