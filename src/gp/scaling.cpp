#include "gp/scaling.h"

#include <cmath>

namespace nngp {

double without_rounding_error(double scaled) { return std::round(scaled * 0x1p36) * 0x1p-36; }

Matrix Scaling::to_model(Matrix points) const {
  for (int i = 0; i < points.cols(); ++i) {
    for (int axis = 0; axis < points.rows(); ++axis) {
      points(axis, i) = (points(axis, i) - offset[axis]) / scale[axis];
    }
  }
  return points;
}

Box Scaling::to_model(const Box& box) const {
  const Matrix lower = to_model(Matrix(box.dimension(), 1, box.lower));
  const Matrix upper = to_model(Matrix(box.dimension(), 1, box.upper));
  return {lower.values(), upper.values()};
}

Rows Scaling::to_model(const Rows& rows) const {
  Rows scaled{to_model(rows.points), rows.operators, to_model(rows.partners)};
  const OperatorLayout layout{rows.dimension()};
  for (int row = 0; row < scaled.operators.cols(); ++row) {
    for (int a = 0; a < layout.dimension; ++a) {
      scaled.operators(OperatorLayout::first(a), row) /= scale[a];
      for (int b = 0; b < layout.dimension; ++b) {
        scaled.operators(layout.second(a, b), row) /= scale[a] * scale[b];
      }
    }
  }
  return scaled;
}

double Scaling::log_unit(const Hyperparameter& parameter) const {
  switch (parameter.unit) {
    case Hyperparameter::Unit::kLength:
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

}  // namespace nngp
