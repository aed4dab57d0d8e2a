#pragma once

#include <map>
#include <memory>
#include <optional>

#include "gp/observations.h"
#include "gp/scaling.h"
#include "kernel/registry.h"

namespace nngp {

struct GpOptions {
  KernelSpec kernel;
  bool normalize = true;
  // A fixed standard deviation for the measured blocks, or for all if none is. Empty: learned.
  std::optional<double> noise_std;
  // Blocks whose noise is zero even if the others' is learned.
  Names exact_blocks;
  // The first jitter tried, as a share of each row's prior variance.
  double jitter = 1e-13;
  // Starting values by name, in the user's units.
  std::map<std::string, double> hyperparameters;
};

// Exact rows that are not conditioned on. Training then minimises their weighted squared residual.
struct Validation {
  RowSet rows;
  Vector values;
  Vector weights;
};

// Observations in the model's units, with the hyperparameters that apply to them.
struct Dataset {
  GpOptions options;
  std::shared_ptr<const Kernel> kernel;
  Scaling scaling;
  std::vector<Rows> blocks;
  RowSet rows;
  Vector values;
  // Row i is the user's row times row_factors[i].
  Vector row_factors;
  Vector known_variances;
  // For each row, the entry of θ that holds its learned log noise variance, or -1.
  std::vector<int> noise_entries;
  // θ: the kernel's hyperparameters, then the noise variances.
  std::vector<Hyperparameter> parameters;
  std::vector<int> measured_noise_entries{};
  Validation validation{};
  // If not empty, the rows (one block of plain values) act only through the values at these points.
  Matrix inducing{};

  [[nodiscard]] int size() const { return count_of(values); }
  [[nodiscard]] Vector noise_variances(ConstSpan theta) const;
  // The entry of θ that scales the whole kernel, or -1.
  [[nodiscard]] int amplitude_entry() const;
  // Some of the rows of a dataset that is one block of plain values, in the same units.
  [[nodiscard]] Dataset subset(const std::vector<int>& chosen) const;
  // The same for `count` rows drawn at random, or all if there are no more.
  [[nodiscard]] Dataset sample(int count) const;
  // Each block gets the same total weight.
  void validate_on(const Observations& fresh);
};

// Throws InputError if the kernel lacks a derivative that the rows need.
Dataset make_dataset(const Observations& blocks, const Space& space, const GpOptions& options);

void require_operator_order(const KernelSpec& kernel, int order);

}  // namespace nngp
