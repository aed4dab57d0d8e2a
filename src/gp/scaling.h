#pragma once

#include "kernel/kernel.h"

namespace nngp::inline gp {

// To the nearest 2⁻³⁶, far below what the jitter hides. Training amplifies the last bits, so this
// is what makes the same table in other units give the same fit.
double without_rounding_error(double scaled);

// The model works in x̃ = (x - offset) / scale and ũ = (u - value_offset) / value_scale.
struct Scaling {
  arma::vec offset;
  arma::vec scale;
  double value_offset = 0;
  double value_scale = 1;

  // Maps the box onto [-1, 1].
  static Scaling onto_cube(const Box& box);

  [[nodiscard]] arma::mat to_model(arma::mat points) const;
  [[nodiscard]] Box to_model(const Box& box) const;
  // The same functionals in terms of x̃.
  [[nodiscard]] Rows to_model(const Rows& rows) const;

  // Between an entry of θ and the value that users read and write.
  [[nodiscard]] double to_user(const Hyperparameter& parameter, double stored) const;
  [[nodiscard]] double from_user(const Hyperparameter& parameter, double value) const;

 private:
  [[nodiscard]] double log_unit(const Hyperparameter& parameter) const;
};

}  // namespace nngp::inline gp
