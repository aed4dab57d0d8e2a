#pragma once

#include <functional>
#include <vector>

#include "gp/training.h"
#include "optimize/sampling.h"

namespace nngp::inline gp {

// The comparison that model.kernel auto makes.

struct KernelTrial {
  KernelSpec kernel;
  int rows = 0;
  double nlml = kNan;
  // Lower is better. NaN until it has been judged.
  double score = kNan;
  arma::vec theta{};
  std::vector<Training> trainings{};
  // Of the hyperparameters, if they are to be averaged over.
  Laplace posterior{};
  // Starting values by name, besides the user's.
  std::map<std::string, double> starts{};
  // Its share of the saved model.
  double weight = 0;
  // Values by name that are not trained.
  std::map<std::string, double> pinned{};

  [[nodiscard]] bool is_averaged() const { return !posterior.mode.empty(); }
  // -log of the evidence, or of the likelihood at θ.
  [[nodiscard]] double cost() const { return is_averaged() ? posterior.cost : nlml; }
};

// The kernels that allow rows of this order, simplest first, with the centre, the categories and
// the fronts that `given` has.
std::vector<KernelTrial> candidate_kernels(const KernelSpec& given, int operator_order);

// A judge that has a core to itself, or one that has them all.
enum class Judging { kSideBySide, kInTurn };

// Has the first `count` trials judged, or judged again, and returns all of them, best first. One
// whose judge fails keeps what it had, or drops out if it had nothing. NumericalError if all do.
std::vector<KernelTrial> rank_kernels(std::vector<KernelTrial> trials, int count, Judging judging,
                                      const std::function<KernelTrial(KernelTrial)>& judge);

}  // namespace nngp::inline gp
