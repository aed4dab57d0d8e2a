#pragma once

#include <memory>

#include "dae/lu/sparse_lu.h"
#include "dae/preconditioner.h"

namespace nngp::inline dae {

// P(shift) = stiffness + shift mass, on one sparse pattern.
struct SparsePencil {
  std::shared_ptr<const SparsePattern> pattern;
  arma::vec stiffness;
  arma::vec mass;
};

// Assembles a pencil from a system's last linearisation.
class PencilSource {
 public:
  virtual ~PencilSource() = default;

  // Of factorising it for each shift.
  [[nodiscard]] virtual Forecast forecast() const = 0;
  // It is assembled once for each serial number, and always on the same pattern.
  virtual const SparsePencil& pencil(long serial) = 0;
};

// A sparse LU for each shift.
std::unique_ptr<Preconditioner> lu_for_each_shift(std::shared_ptr<PencilSource> source);

// One real LU for all the shifts of a step, and for later steps too while the matrix stays within a
// few times of it. GMRES makes up the difference, which is quicker wherever the factors are costly.
std::unique_ptr<Preconditioner> lu_for_all_shifts(std::shared_ptr<PencilSource> source);

}  // namespace nngp::inline dae
