#pragma once

#include <string>
#include <vector>

#include "gp/observations.h"
#include "problem/settings.h"

namespace nngp::inline collocation {

// An equation or condition F = 0, with ∂F/∂s for each derivative s of u that it holds.
struct Residual {
  struct Term {
    int slot;
    Derivative derivative;
    Formula coefficient;
  };

  Residual(const Formula& residual, const Slots& slots, Role own_role, std::string config_key);

  Formula formula;
  Role role;
  std::string key;
  std::vector<Term> terms;
  bool linear = true;
  bool lagged;  // it holds u_prev
};

// What a problem states, whatever the points that it is solved on.
struct Pde {
  Pde(const Problem& stated, const Settings& settings);

  const Problem& problem;
  Residual equation;
  // For each entry of problem.boundary, with a placeholder where that is periodic.
  std::vector<Residual> boundary;
  // Unless marched: noisy initial values and measurements. There are no more than the user has.
  Observations measured;
};

}  // namespace nngp::inline collocation
