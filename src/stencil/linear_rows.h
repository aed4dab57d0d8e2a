#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "stencil/first_order_system.h"
#include "stencil/stencil.h"

namespace nngp::inline stencil {

// Σ slope × (stencil on a field or its rate), added to rows of the system.
struct LinearRows {
  struct Term {
    FirstOrderSystem::Input input;
    std::shared_ptr<const Stencil> stencil;
    arma::vec slope{};
  };

  // Distinct, or -1 where another formula has the row; or all the same, for the terms of a sum.
  std::vector<int> rows;
  std::vector<Term> terms{};

  // out += the terms on a state and its rate, in which each field has `nodes` entries. A null rate
  // is zero.
  void add_product(const double* state, const double* rate, int nodes, double* out,
                   Summed summed = Summed::kTerms) const;
  // The same for several states and their rates at once, a row for each.
  void add_products(const arma::mat& states, const arma::mat& rates, int nodes,
                    arma::mat& out) const;

  // Runs body(first, count) on blocks of positions in `rows` that suit the stencils and the cache.
  // Beside the stencils, each position takes these operations.
  void for_blocks(double more_operations, const std::function<void(int, int)>& body) const;
  // out += values, which are those of such a block.
  void scatter(const double* values, int first, int count, double* out) const;
  // The cost of the stencils for each position, as SolverCounts::operations.
  [[nodiscard]] double operations() const;
};

}  // namespace nngp::inline stencil
