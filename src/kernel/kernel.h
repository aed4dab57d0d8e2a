#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "base/text.h"
#include "geometry/box.h"
#include "kernel/packed_rows.h"

namespace nngp::inline kernel {

class Tape;

inline Range log_range(double lower, double upper) { return {std::log(lower), std::log(upper)}; }

// One entry of θ. A centre is stored as it is, and everything else as its logarithm.
struct Hyperparameter {
  enum class Unit {
    kNone,
    kLength,         // of its axis
    kPeriod,         // along its axis
    kInverseArea,    // 1 / length² of its axis
    kPosition,       // on its axis: a centre
    kAmplitude,      // u²; every other u² entry is trained relative to this one
    kValueVariance,  // u²
  };

  std::string name;
  Unit unit;
  Range allowed;  // of the stored value, for data of unit variance
  Range starts;   // where multi-start looks
  int axis = -1;

  [[nodiscard]] bool is_position() const { return unit == Unit::kPosition; }
};

inline Hyperparameter signal_variance() {
  return {"signal_variance", Hyperparameter::Unit::kAmplitude, log_range(1e-8, 1e10),
          log_range(1, 1)};
}

// Pairs of rows (i of `left`, j of `right`), and where their entries lie in a matrix.
struct PairBlock {
  enum class Shape { kAll, kLower, kDiagonal };

  const JetGroup* left;  // has rank 0 only if `right` has
  const JetGroup* right;
  Shape shape;
  size_t left_stride;  // the entry of (i, j) is at i * left_stride + j * right_stride
  size_t right_stride;
};

// Where a contraction adds Σ weights(i, j) ∂K(i, j)/∂z for the last `count` coordinates z of each
// row, which must be a plain value. A coordinate's sums run over the rows, padded for whole
// vectors.
struct FrontAdjoints {
  int count = 0;
  double* left = nullptr;
  double* right = nullptr;
  size_t stride = 0;  // from one coordinate to the next

  // The same for the rows from these on.
  [[nodiscard]] FrontAdjoints from(size_t left_row, size_t right_row) const {
    return count == 0 ? *this : FrontAdjoints{count, left + left_row, right + right_row, stride};
  }
};

// What to do with each pair's covariance K(i, j) = L_i L'_j k: one of
//   entries(i, j) += K(i, j)
//   gradient += Σ weights(i, j) ∂K(i, j)/∂θ, in one reverse sweep
struct PairTask {
  double* entries = nullptr;
  const double* weights = nullptr;
  double* gradient = nullptr;
  // If not 0, the left rows are not applied. Instead, the first kSampledComponents of their jets
  // are added to as many matrices, which begin this far apart. The left rank must not be 0.
  size_t jet_stride = 0;
  // A kernel may write to it while it adds entries, and read that in the next contraction.
  Tape* tape = nullptr;
  FrontAdjoints fronts{};

  [[nodiscard]] bool contracts() const { return weights != nullptr; }
  // The same task on the matrix that begins `offset` entries further on.
  [[nodiscard]] PairTask from(size_t offset) const {
    PairTask part = *this;
    if (contracts()) {
      part.weights += offset;
    } else {
      part.entries += offset;
    }
    return part;
  }
  [[nodiscard]] PairTask into(double* other_gradient) const {
    return {entries, weights, other_gradient, jet_stride, tape, fronts};
  }
};

// A covariance function with its operator covariances. Use it through kernel/covariance.h.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // With ranges suited to points in `extent`, whose axes have these names.
  [[nodiscard]] virtual std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                                    const Names& axes) const = 0;

  virtual void sweep(const arma::vec& theta, const PairBlock& block,
                     const PairTask& task) const = 0;
};

// The scalar function at the heart of a kernel. For each of `count` arguments (whole vectors), it
// writes the n-th derivative to derivatives[n * stride + i], for n = 0 ... order <= 5.
using Profile = void (*)(const double* arguments, int count, int order, double* derivatives,
                         ptrdiff_t stride);

inline constexpr int kMaxProfileOrder = 5;

}  // namespace nngp::inline kernel
