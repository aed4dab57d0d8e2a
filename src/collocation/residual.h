#pragma once

#include <string>
#include <vector>

#include "problem/problem.h"

namespace nngp {

// An equation or condition F = 0, with ∂F/∂s for each derivative s of u that it holds.
struct Residual {
  struct Term {
    int slot;
    Derivative derivative;
    Formula coefficient;
  };

  Residual(const Formula& residual, const Slots& slots, std::string config_key);

  Formula formula;
  std::string key;
  std::vector<Term> terms;
  bool linear = true;
  bool lagged;  // it holds u_prev
};

// Those of a PDE. `boundary` has a placeholder where the condition is periodic.
struct Residuals {
  explicit Residuals(const Problem& problem);

  Residual equation;
  std::vector<Residual> boundary;
};

}  // namespace nngp
