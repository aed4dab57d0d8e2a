#include "kernel/deep.h"

#include <algorithm>
#include <cmath>

namespace nngp::inline kernel {
namespace {

using Unit = Hyperparameter::Unit;

class DeepKernel final : public Kernel {
 public:
  DeepKernel(const DeepShape& shape, const Activation& activation)
      : shape_(shape), activation_(activation), fixed_{shape.dimension, shape.depth} {
    const int last_weight = fixed_.weight(shape.depth - 1);
    fixed_.entries[last_weight] = 1;
    for (int index = 0; index < count_of(fixed_.entries); ++index) {
      const bool is_center = index >= fixed_.center(0);
      if (is_center ? shape.learned_center : index < last_weight + shape.output_parameters) {
        trained_.push_back(index);
      }
    }
  }

  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const override {
    std::vector<Hyperparameter> list;
    for (int axis = 0; axis < shape_.dimension; ++axis) {
      const double reach = shape_.learned_center
                               ? extent.width(axis) / 2
                               : std::max(-extent.lower[axis], extent.upper[axis]);
      const double unit = 1 / (reach * reach);
      const double typical = unit / shape_.dimension;
      list.push_back({"input_variance_" + axes[axis], Unit::kInverseArea,
                      log_range(1e-8 * unit, 1e8 * unit), log_range(0.3 * typical, 100 * typical),
                      axis});
    }
    list.push_back({"bias_variance_0", Unit::kNone, log_range(1e-8, 1e6), log_range(0.1, 10)});
    for (int layer = 1; layer < shape_.depth; ++layer) {
      const std::string number = std::to_string(layer);
      list.push_back(
          {"weight_variance_" + number, Unit::kNone, log_range(1e-3, 1e4), log_range(0.5, 8)});
      list.push_back(
          {"bias_variance_" + number, Unit::kNone, log_range(1e-8, 1e4), log_range(0.02, 2)});
    }
    const std::string last = std::to_string(shape_.depth);
    if (shape_.output_parameters > 0) {
      list.push_back(
          {"weight_variance_" + last, Unit::kAmplitude, log_range(1e-8, 1e10), log_range(1, 1)});
    }
    if (shape_.output_parameters > 1) {
      list.push_back({"bias_variance_" + last, Unit::kValueVariance, log_range(1e-10, 1e6),
                      log_range(0.01, 1)});
    }
    for (int axis = 0; axis < shape_.dimension && shape_.learned_center; ++axis) {
      const double width = extent.width(axis);
      list.push_back({"center_" + axes[axis],
                      Unit::kPosition,
                      {extent.lower[axis] - width, extent.upper[axis] + width},
                      {extent.lower[axis], extent.upper[axis]},
                      axis});
    }
    return list;
  }

  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const override {
    DeepParameters parameters = fixed_;
    for (size_t i = 0; i < trained_.size(); ++i) {
      parameters.entries[trained_[i]] =
          trained_[i] < fixed_.center(0) ? std::exp(theta[i]) : theta[i];
    }
    arma::vec gradient(parameters.entries.size());
    sweep_deep(block, task.into(gradient.memptr()), activation_, parameters);
    for (size_t i = 0; i < trained_.size() && task.contracts(); ++i)
      task.gradient[i] += gradient[trained_[i]];
  }

 private:
  DeepShape shape_;
  Activation activation_;
  DeepParameters fixed_;
  std::vector<int> trained_;  // the entry of DeepParameters for each entry of θ
};

}  // namespace

std::unique_ptr<Kernel> make_deep_kernel(const DeepShape& shape, const Activation& activation) {
  return std::make_unique<DeepKernel>(shape, activation);
}

}  // namespace nngp::inline kernel
