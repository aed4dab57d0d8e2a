#include "kernel/quadrature.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/quadrature.h"
#include "kernel/covariance.h"
#include "kernel/registry.h"

namespace nngp::inline kernel {
namespace {

// Enough to reach rounding on each smooth piece.
constexpr int kNodes = 48;
// exp(-r² / 2) is below rounding beyond this.
constexpr double kLargestRadius = 9;

// E φ(z) φ(z') for z, z' of this variance and covariance. In polar coordinates z = σ r cos a and
// z' = σ r cos(a - θ); the circle is cut where either is zero, so no piece holds a kink of φ.
double expected_product(double (*phi)(double), double variance, double covariance) {
  using std::numbers::pi;
  static const QuadratureRule rule = gauss_legendre(kNodes);
  const double theta = std::acos(std::clamp(covariance / variance, -1.0, 1.0));
  const std::array<double, 5> cuts{-pi / 2, theta - pi / 2, pi / 2, theta + pi / 2, 3 * pi / 2};
  double sum = 0;
  for (size_t piece = 1; piece < cuts.size(); ++piece) {
    for (int i = 0; i < kNodes; ++i) {
      const double a = std::lerp(cuts[piece - 1], cuts[piece], rule.nodes[i]);
      const double along = std::sqrt(variance) * std::cos(a);
      const double turned = std::sqrt(variance) * std::cos(a - theta);
      for (int j = 0; j < kNodes; ++j) {
        const double r = kLargestRadius * rule.nodes[j];
        sum += (cuts[piece] - cuts[piece - 1]) * rule.weights[i] * rule.weights[j] * r *
               std::exp(-r * r / 2) * phi(r * along) * phi(r * turned);
      }
    }
  }
  return sum * kLargestRadius / (2 * pi);
}

double input_layer(const UnitInputs& inputs, double angle) {
  return inputs.weight_variance * std::cos(angle) + inputs.bias_variance;
}

}  // namespace

double closed_form_kernel(const std::string& name, int layers, const UnitInputs& inputs) {
  if (layers == 0) return input_layer(inputs, inputs.angle);
  const arma::vec layer{inputs.weight_variance, inputs.bias_variance};
  const arma::vec theta =
      arma::log(arma::join_cols(layer.head(1), arma::repmat(layer, layers + 1, 1)));
  const PackedRows first(Rows{arma::vec{1, 0}});
  const PackedRows second(Rows{arma::vec{std::cos(inputs.angle), std::sin(inputs.angle)}});
  return cross_covariance(*make_kernel({name, layers, false}, 2), theta, first, second)(0, 0);
}

double quadrature_kernel(const std::string& name, int layers, const UnitInputs& inputs) {
  const auto phi = name == "nngp-erf" ? +[](double z) { return std::erf(z); }
                                      : +[](double z) { return std::max(z, 0.0); };
  double variance = input_layer(inputs, 0);
  double covariance = input_layer(inputs, inputs.angle);
  for (int layer = 0; layer < layers; ++layer) {
    covariance =
        inputs.weight_variance * expected_product(phi, variance, covariance) + inputs.bias_variance;
    variance =
        inputs.weight_variance * expected_product(phi, variance, variance) + inputs.bias_variance;
  }
  return covariance;
}

}  // namespace nngp::inline kernel
