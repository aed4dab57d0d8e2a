#pragma once

#include <memory>

#include "kernel/kernel.h"

// Kernels of infinitely wide networks. With q = k(x, x) and s = (q + offset)^(-1/2):
//
//   k⁰ = Σ λ_m (x_m - c_m)(x'_m - c_m) + b_0
//   k ← w g(k s s') + b           for each layer, or
//   k ← w g(k s s') / (s s') + b  for a homogeneous activation, which has offset 0
namespace nngp::inline kernel {

struct Activation {
  Profile g;
  double offset;

  [[nodiscard]] bool homogeneous() const { return offset == 0; }
};

struct DeepShape {
  int dimension;
  int depth;
  bool learned_center;
  // How many of the last layer's w and b, in that order, are trained. The others stay at w = 1, b =
  // 0.
  int output_parameters = 2;
};

// θ = (log λ_1 ... log λ_d, log b_0, log w_1, log b_1, ..., log w_L, log b_L, c_1 ... c_d)
std::unique_ptr<Kernel> make_deep_kernel(const DeepShape& shape, const Activation& activation);

// θ unpacked, in the order above but without logarithms, and with the fixed entries filled in.
// The same layout collects the gradient with respect to the logarithms.
struct DeepParameters {
  int dimension;
  int depth;
  arma::vec entries = arma::vec(2 * (dimension + depth) + 1);

  static int input_weight(int axis) { return axis; }
  [[nodiscard]] int input_bias() const { return dimension; }
  // Layers count from 0 here.
  [[nodiscard]] int weight(int layer) const { return dimension + 1 + 2 * layer; }
  [[nodiscard]] int bias(int layer) const { return weight(layer) + 1; }
  [[nodiscard]] int center(int axis) const { return weight(depth) + axis; }

  double operator[](int index) const { return entries[index]; }
};

// Runs `task`, whose gradient has the layout of DeepParameters.
void sweep_deep(const PairBlock& block, const PairTask& task, const Activation& activation,
                const DeepParameters& parameters);

}  // namespace nngp::inline kernel
