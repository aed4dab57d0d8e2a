#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernel/registry.h"

namespace nngp::inline kernel {

// What a factor's variance is: that of u, a ratio to another term's, or fixed at 1.
enum class FactorScale { kOfValues, kRelative, kNone };

struct FactorRole {
  FactorScale scale;
  // It multiplies a periodic kernel, so its lengths say how slowly the season changes.
  bool modulates_season;
};

// One kernel of an expression, between the whole kernel's inputs and θ, and its own.
class KernelFactor {
 public:
  // Its hyperparameters begin at entry `first` of θ. Throws InputError.
  KernelFactor(const KernelExpression& named, const KernelSpec& whole, int dimension,
               FactorRole role, int first);

  [[nodiscard]] const std::string& name() const { return name_; }
  // The entry of θ after its last.
  [[nodiscard]] int end() const { return end_; }
  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const;
  // Some rows of the group, as `sweep` takes them.
  [[nodiscard]] JetGroup features(const JetGroup& group, int first, int count) const;
  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const;

 private:
  std::string name_;
  KernelSpec spec_;
  FactorRole role_;
  std::vector<int> axes_;
  std::vector<int> levels_;  // of each of those
  int features_ = 0;
  std::unique_ptr<Kernel> kernel_;  // of the features
  std::vector<int> entries_;        // for each of its hyperparameters, that of θ, or -1 for 0
  int end_ = 0;
};

}  // namespace nngp::inline kernel
