#pragma once

#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "stencil/form.h"

namespace nngp {

// A linear operator from the nodes of one field to some rows.
struct Stencil {
  SparseRows weights;
  // Of the lowest order that does the same job, for the preconditioner. Empty: the weights.
  std::optional<SparseRows> rough{};
  arma::vec norms = weights.norms();
};

// On a shape the rough stencils stand in only for those of second order. Any other matrix is
// factorised whole.
bool suits_rough_clouds(const Problem& problem);

// The stencils of one grid. Those at all its nodes are made once.
class Stencils {
 public:
  Stencils(const Form& form, const Grid& grid);

  // Whether they come with rough twins, whose factors fill in far less.
  [[nodiscard]] bool have_twins() const { return twins_; }
  std::shared_ptr<const Stencil> everywhere(const std::vector<int>& orders);
  // On a cloud the nodes are on walls.
  [[nodiscard]] std::shared_ptr<const Stencil> at(const std::vector<int>& orders,
                                                  const arma::uvec& nodes) const;
  // It vanishes on polynomials of the stencils' degree, is never negative, and is about 1 on a
  // sawtooth. On a cloud it has no direction, and is that only nearly, unless it is `definite`.
  std::shared_ptr<const Stencil> sawtooth(int axis, bool with_rough, bool definite = false);

 private:
  void build_on_cloud(const Form& form);

  const Grid& grid_;
  bool twins_;
  std::map<std::vector<int>, std::shared_ptr<const Stencil>> everywhere_;
  std::map<std::vector<int>, SparseRows> on_walls_;
  std::map<std::pair<int, bool>, std::shared_ptr<const Stencil>> sawteeth_;
};

}  // namespace nngp
