#include "kernel/jet/values.h"

#include <cmath>
#include <numbers>

#include "kernel/jet/profiles.h"

#include "kernel/jet/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

constexpr int kLength = strip_length(0);

class LinearSweep {
 public:
  LinearSweep(const PairBlock& block, const PairTask& task, const arma::vec& factors)
      : block_(block), task_(task), factors_(factors), dimension_(count_of(factors) - 1) {}

  void visit(const Strip& strip) { task_.contracts() ? contract(strip) : add(strip); }

 private:
  // σ² λ_m x'_m
  [[nodiscard]] double slope(int axis, const Strip& strip) const {
    return factors_[dimension_] * factors_[axis] *
           block_.right->coordinates.at(axis, kJetValue)[strip.right];
  }

  void add(const Strip& strip) {
    for (int v = 0; v < strip.vectors(); ++v) numbers_.set(v, splat(factors_[dimension_]));
    for (int axis = 0; axis < dimension_; ++axis) {
      const Vec factor = splat(slope(axis, strip));
      const double* x = block_.left->coordinates.at(axis, kJetValue);
      for (int v = 0; v < strip.vectors(); ++v)
        numbers_.set(v, numbers_.get(v) + factor * load(x + strip.row(v)));
    }
    numbers_.add_to(block_, strip, task_.entries);
  }

  void contract(const Strip& strip) {
    numbers_.gather(block_, strip, task_.weights);
    Vec total = splat(0);
    for (int v = 0; v < strip.vectors(); ++v) total += numbers_.get(v);
    task_.gradient[dimension_] += factors_[dimension_] * lane_sum(total);
    for (int axis = 0; axis < dimension_; ++axis) {
      const double* x = block_.left->coordinates.at(axis, kJetValue);
      Vec sum = splat(0);
      for (int v = 0; v < strip.vectors(); ++v) sum += numbers_.get(v) * load(x + strip.row(v));
      const double term = slope(axis, strip) * lane_sum(sum);
      task_.gradient[axis] += term;
      task_.gradient[dimension_] += term;
      const FrontAdjoints& fronts = task_.fronts;
      const int front = axis - (dimension_ - fronts.count);
      if (front < 0) continue;
      for (int v = 0; v < strip.vectors(); ++v)
        add_run(splat(slope(axis, strip)) * numbers_.get(v),
                fronts.left + front * fronts.stride + strip.row(v));
      fronts.right[front * fronts.stride + strip.right] +=
          factors_[dimension_] * factors_[axis] * lane_sum(sum);
    }
  }

  StripNumbers<kLength> numbers_{};
  const PairBlock& block_;
  const PairTask& task_;
  const arma::vec& factors_;  // exp θ
  int dimension_;
};

// Each point lies on a circle for each axis, and r² = Σ chord² / ℓ².
class PeriodicSweep {
 public:
  PeriodicSweep(const PairBlock& block, const PairTask& task, const arma::vec& factors)
      : block_(block),
        task_(task),
        factors_(factors),
        dimension_(count_of(factors) / 2),
        left_(on_circles(*block.left)),
        right_(on_circles(*block.right)) {}

  void visit(const Strip& strip) {
    for (int v = 0; v < strip.vectors(); ++v) {
      Vec r2 = splat(0);
      for (int axis = 0; axis < dimension_; ++axis)
        r2 += splat(weight(axis)) * squared_chord(axis, strip, v);
      f_.arguments.set(v, r2);
    }
    f_.evaluate(profile_, strip.padded(), 0);
    if (task_.contracts()) return contract(strip);
    for (int v = 0; v < strip.vectors(); ++v)
      numbers_.set(v, splat(factors_.back()) * load(f_.at(v).first));
    numbers_.add_to(block_, strip, task_.entries);
  }

 private:
  enum Part { kAngle, kCosine, kSine, kParts };

  [[nodiscard]] JetTable on_circles(const JetGroup& group) const {
    JetTable table(kParts * dimension_, 0, group.size);
    for (int axis = 0; axis < dimension_; ++axis) {
      for (int row = 0; row < group.size; ++row) {
        const double angle =
            2 * std::numbers::pi * group.coordinates.at(axis, kJetValue)[row] / factors_[axis];
        table.at(kParts * axis + kAngle, kJetValue)[row] = angle;
        table.at(kParts * axis + kCosine, kJetValue)[row] = std::cos(angle);
        table.at(kParts * axis + kSine, kJetValue)[row] = std::sin(angle);
      }
    }
    return table;
  }

  [[nodiscard]] double weight(int axis) const {
    return 1 / (factors_[dimension_ + axis] * factors_[dimension_ + axis]);
  }
  [[nodiscard]] HWY_INLINE Vec here(int axis, Part part, const Strip& strip, int v) const {
    return load(left_.at(kParts * axis + part, kJetValue) + strip.row(v));
  }
  [[nodiscard]] HWY_INLINE Vec there(int axis, Part part, const Strip& strip) const {
    return splat(right_.at(kParts * axis + part, kJetValue)[strip.right]);
  }
  [[nodiscard]] HWY_INLINE Vec squared_chord(int axis, const Strip& strip, int v) const {
    const Vec across = here(axis, kCosine, strip, v) - there(axis, kCosine, strip);
    const Vec up = here(axis, kSine, strip, v) - there(axis, kSine, strip);
    return across * across + up * up;
  }

  // With Δ the angle between the points: ∂k/∂log ℓ = k chord² / ℓ², ∂k/∂log p = k Δ sin Δ / ℓ².
  void contract(const Strip& strip) {
    numbers_.gather(block_, strip, task_.weights);
    Vec total = splat(0);
    for (int v = 0; v < strip.vectors(); ++v) {
      numbers_.set(v, splat(factors_.back()) * numbers_.get(v) * load(f_.at(v).first));
      total += numbers_.get(v);
    }
    task_.gradient[factors_.size() - 1] += lane_sum(total);
    for (int axis = 0; axis < dimension_; ++axis) {
      Vec by_period = splat(0);
      Vec by_length = splat(0);
      for (int v = 0; v < strip.vectors(); ++v) {
        const Vec sine = here(axis, kSine, strip, v) * there(axis, kCosine, strip) -
                         here(axis, kCosine, strip, v) * there(axis, kSine, strip);
        by_period +=
            numbers_.get(v) * sine * (here(axis, kAngle, strip, v) - there(axis, kAngle, strip));
        by_length += numbers_.get(v) * squared_chord(axis, strip, v);
      }
      task_.gradient[axis] += weight(axis) * lane_sum(by_period);
      task_.gradient[dimension_ + axis] += weight(axis) * lane_sum(by_length);
    }
  }

  ProfileValues<kLength> f_{};
  StripNumbers<kLength> numbers_{};
  const PairBlock& block_;
  const PairTask& task_;
  const arma::vec& factors_;  // exp θ
  int dimension_;
  JetTable left_;
  JetTable right_;
  Profile profile_ = find_profile(ProfileName::kSquaredExponential);
};

}  // namespace

void sweep_linear(const PairBlock& block, const PairTask& task, const arma::vec& factors) {
  LinearSweep sweep(block, task, factors);
  visit_strips(block, kLength, sweep);
}

void sweep_periodic(const PairBlock& block, const PairTask& task, const arma::vec& factors) {
  PeriodicSweep sweep(block, task, factors);
  visit_strips(block, kLength, sweep);
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp::inline kernel {
namespace {

HWY_EXPORT(sweep_linear);
HWY_EXPORT(sweep_periodic);

using Unit = Hyperparameter::Unit;

class LinearKernel final : public Kernel {
 public:
  explicit LinearKernel(int dimension) : dimension_(dimension) {}

  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const override {
    std::vector<Hyperparameter> list;
    for (int axis = 0; axis < dimension_; ++axis) {
      const double unit = std::pow(std::max(-extent.lower[axis], extent.upper[axis]), -2);
      const double typical = unit / dimension_;
      list.push_back({"input_variance_" + axes[axis], Unit::kInverseArea,
                      log_range(1e-8 * unit, 1e8 * unit), log_range(0.3 * typical, 10 * typical),
                      axis});
    }
    list.push_back(signal_variance());
    return list;
  }

  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const override {
    HWY_DYNAMIC_DISPATCH(sweep_linear)(block, task, arma::exp(theta.head(dimension_ + 1)));
  }

 private:
  int dimension_;
};

class PeriodicKernel final : public Kernel {
 public:
  explicit PeriodicKernel(int dimension) : dimension_(dimension) {}

  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const override {
    std::vector<Hyperparameter> list;
    for (int axis = 0; axis < dimension_; ++axis) {
      const double width = extent.width(axis);
      list.push_back({"period_" + axes[axis], Unit::kPeriod, log_range(1e-7 * width, 100 * width),
                      log_range(0.02 * width, width), axis});
    }
    for (int axis = 0; axis < dimension_; ++axis) {
      list.push_back(
          {"smoothness_" + axes[axis], Unit::kNone, log_range(1e-2, 1e3), log_range(0.5, 2), axis});
    }
    list.push_back(signal_variance());
    return list;
  }

  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const override {
    HWY_DYNAMIC_DISPATCH(sweep_periodic)(block, task, arma::exp(theta.head(2 * dimension_ + 1)));
  }

 private:
  int dimension_;
};

}  // namespace

std::unique_ptr<Kernel> make_linear_kernel(int dimension) {
  return std::make_unique<LinearKernel>(dimension);
}

std::unique_ptr<Kernel> make_periodic_kernel(int dimension) {
  return std::make_unique<PeriodicKernel>(dimension);
}

}  // namespace nngp::inline kernel
#endif
