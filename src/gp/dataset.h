#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>

#include "gp/observations.h"
#include "gp/scaling.h"
#include "kernel/registry.h"

namespace nngp::inline gp {

struct GpOptions {
  KernelSpec kernel;
  bool normalize = true;
  // A fixed standard deviation for the measured blocks, or for all if none is. Empty: learned.
  std::optional<double> noise_std;
  // Rows whose noise is zero even if the others' is learned.
  std::set<Role> exact_roles;
  // The first jitter tried, as a share of each row's prior variance.
  double jitter = 1e-13;
  // Starting values by name, in the user's units.
  std::map<std::string, double> hyperparameters;
  // The same for those that are not trained.
  std::map<std::string, double> pinned;
};

// Exact rows that are not conditioned on. Training then minimises their weighted squared residual.
struct Validation {
  PackedRows rows;
  arma::vec values;
  arma::vec weights;
};

// A row, last, after the nearby rows that it is conditioned on.
struct Neighborhood {
  PackedRows rows;
  arma::vec values;
  arma::vec known_variances;
  arma::vec noise_factors;
};

// Observations in the model's units, with the hyperparameters that apply to them.
struct Dataset {
  GpOptions options;
  std::shared_ptr<const Kernel> kernel;
  Scaling scaling;
  std::vector<Rows> blocks;
  PackedRows rows;
  arma::vec values;
  // Row i is the user's row times row_factors[i].
  arma::vec row_factors;
  arma::vec known_variances;
  // For each row, the entry of θ that holds its learned log noise variance, or -1.
  arma::Col<int> noise_entries;
  // The rows whose noise a new measurement would share: consecutive, and possibly none.
  int first_sample = 0;
  int samples = 0;
  // θ: the kernel's hyperparameters, then the noise variances.
  std::vector<Hyperparameter> parameters;
  int kernel_entries = 0;
  std::vector<int> measured_noise_entries{};
  Validation validation{};
  // If not empty, the rows (one block of plain values) act only through the values at these points.
  arma::mat inducing{};
  // If not empty, there is one for each row, and the likelihood is the product of theirs.
  std::vector<Neighborhood> neighborhoods{};
  // If not empty, each row's learned noise variance is multiplied by its factor.
  arma::vec noise_factors{};

  [[nodiscard]] int size() const { return count_of(values); }
  [[nodiscard]] arma::vec noise_variances(const arma::vec& theta) const;
  // Of one block of plain values, before any factor; 0 if the noise is fixed.
  [[nodiscard]] double learned_noise(const arma::vec& theta) const;
  [[nodiscard]] arma::vec user_values() const {
    return scaling.value_offset + scaling.value_scale * values;
  }
  // An NLML of `values` as that of the user's values.
  [[nodiscard]] double user_nlml(double nlml) const;
  // The entry of θ that scales the whole kernel, or -1.
  [[nodiscard]] int amplitude_entry() const;
  // Some of the rows of a dataset that is one block of plain values, in the same units.
  [[nodiscard]] Dataset subset(const arma::uvec& chosen) const;
  // The same for `count` rows drawn at random, or all if there are no more.
  [[nodiscard]] Dataset sample(int count) const;
  [[nodiscard]] arma::uvec sample_rows(int count) const;
  // Each role gets the same total weight.
  void validate_on(const Observations& fresh);
};

// Inducing points and neighbours pack a few rows at a time, so `rows` can stay empty.
enum class Packing { kAll, kNone };

// Throws InputError if the kernel lacks a derivative that the rows need.
Dataset make_dataset(const Observations& blocks, const Space& space, const GpOptions& options,
                     Packing packing = Packing::kAll);

void require_operator_order(const KernelSpec& kernel, int order);

}  // namespace nngp::inline gp
