#pragma once

#include <string>

// The paper's check of the deep kernels' closed forms against the integral that defines a layer.
namespace nngp::inline kernel {

// Two unit vectors in the plane, in a network whose variances are the same throughout.
struct UnitInputs {
  double angle;
  double weight_variance;
  double bias_variance;
};

// Both give k after `layers` hidden layers, for "nngp-erf" or "nngp-relu".
double closed_form_kernel(const std::string& name, int layers, const UnitInputs& inputs);
double quadrature_kernel(const std::string& name, int layers, const UnitInputs& inputs);

}  // namespace nngp::inline kernel
