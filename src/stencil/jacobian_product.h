#pragma once

#include <mutex>
#include <vector>

#include "dae/preconditioner.h"
#include "stencil/linear_rows.h"

namespace nngp::inline stencil {

// Multiplies by a system's Jacobian, as GMRES does many times for each linearisation. It first
// arranges the terms so that a product reads as little memory as it can.
class JacobianProduct {
 public:
  // `equations` has, for each field, the parts on all its nodes. They must outlive it.
  JacobianProduct(std::vector<std::vector<const LinearRows*>> equations,
                  std::vector<const LinearRows*> others, int nodes);

  // Call it when slopes have changed.
  void reset() { is_arranged_ = false; }

  // See DaeSystem::apply. Several threads may call it.
  [[nodiscard]] arma::mat apply(Complex shift, const arma::mat& x) const;

 private:
  // Terms on one field whose stencils have the same columns, as a cloud's do, summed.
  struct Merged {
    std::vector<const LinearRows::Term*> terms;
    arma::vec weights{};
  };

  struct Equation {
    std::vector<const LinearRows*> parts;
    std::vector<int> taken{};  // the nodes whose rows it does not have
    std::vector<Merged> merged{};
    // The rest: those with one slope at all the nodes, and the others.
    std::vector<const LinearRows::Term*> uniform{};
    std::vector<const LinearRows::Term*> varying{};
  };

  static void arrange(Equation& equation);
  void multiply(int field, const arma::mat& x, const arma::mat& rates, int first, int count,
                arma::mat& product) const;

  int nodes_;
  std::vector<const LinearRows*> others_;
  double operations_ = 0;  // for each node
  mutable std::vector<Equation> equations_;
  mutable std::mutex arranging_;
  mutable bool is_arranged_ = false;
};

}  // namespace nngp::inline stencil
