#include "gp/scaling.h"

#include <cmath>

namespace nngp::inline gp {

double without_rounding_error(double scaled) { return std::round(scaled * 0x1p36) * 0x1p-36; }

Scaling Scaling::onto_cube(const Box& box) {
  Scaling scaling{box.lower + box.widths() / 2, box.widths() / 2};
  scaling.scale.replace(0, 1);
  return scaling;
}

arma::mat Scaling::to_model(arma::mat points) const {
  if (points.empty()) return points;
  points.each_col() -= offset;
  points.each_col() /= scale;
  return points;
}

Box Scaling::to_model(const Box& box) const {
  return {(box.lower - offset) / scale, (box.upper - offset) / scale};
}

Rows Scaling::to_model(const Rows& rows) const {
  Rows scaled{to_model(rows.points), rows.operators, to_model(rows.partners)};
  if (!rows.operators.empty())
    scaled.operators.each_col() /=
        arma::join_cols(arma::vec{1.0}, scale, arma::vectorise(scale * scale.t()));
  return scaled;
}

double Scaling::log_unit(const Hyperparameter& parameter) const {
  switch (parameter.unit) {
    case Hyperparameter::Unit::kLength:
    case Hyperparameter::Unit::kPeriod:
      return std::log(scale[parameter.axis]);
    case Hyperparameter::Unit::kInverseArea:
      return -2 * std::log(scale[parameter.axis]);
    case Hyperparameter::Unit::kAmplitude:
    case Hyperparameter::Unit::kValueVariance:
      return 2 * std::log(value_scale);
    default:
      return 0;
  }
}

double Scaling::to_user(const Hyperparameter& parameter, double stored) const {
  if (parameter.is_position()) return offset[parameter.axis] + scale[parameter.axis] * stored;
  return std::exp(stored + log_unit(parameter));
}

double Scaling::from_user(const Hyperparameter& parameter, double value) const {
  if (parameter.is_position()) return (value - offset[parameter.axis]) / scale[parameter.axis];
  return std::log(value) - log_unit(parameter);
}

}  // namespace nngp::inline gp
