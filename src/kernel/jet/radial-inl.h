#include "kernel/jet/radial.h"

#include <cmath>

#include "kernel/jet/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

template <int LeftRank, int RightRank>
class RadialSweep {
 public:
  RadialSweep(const PairBlock& block, const PairTask& task, Profile profile,
              const arma::vec& weights, double variance)
      : block_(block), task_(task), profile_(profile), variance_(variance), weights_(weights) {}

  void visit(const Strip& strip) { task_.contracts() ? contract(strip) : add(strip); }

 private:
  using Pair = PairJet<LeftRank, RightRank>;
  using Left = Side<LeftRank>;
  using Right = Side<RightRank>;
  static constexpr int kLength = strip_length(RightRank);
  static constexpr int kOrder = derivative_order(LeftRank) + derivative_order(RightRank);

  void add(const Strip& strip) {
    const Right right = read_side<RightRank, Read::kOne>(*block_.right, strip.right);
    measure(strip, right, kOrder);
    const Vec variance = splat(variance_);
    const SideRun<LeftRank> sides(*block_.left, strip.first);
    if (task_.jet_stride != 0) {
      for (int v = 0; v < strip.vectors(); ++v)
        assign(r2_[v], variance * compose(f_.at(v), r2_[v], sides.get(v), right));
      return add_left_jets(block_, task_, strip, r2_.data());
    }
    for (int v = 0; v < strip.vectors(); ++v) {
      const Left left = sides.get(v);
      numbers_.set(v, variance * observe(compose(f_.at(v), r2_[v], left, right), left, right));
    }
    numbers_.add_to(block_, strip, task_.entries);
  }

  // δk = σ² f'(r²) δr², and ∂r²/∂log ℓ_m is -2 times the m-th term of r².
  void contract(const Strip& strip) {
    const Right right = read_side<RightRank, Read::kOne>(*block_.right, strip.right);
    measure(strip, right, kOrder + 1);
    numbers_.gather(block_, strip, task_.weights);
    const SideRun<LeftRank> sides(*block_.left, strip.first);
    Vec by_variance = splat(0);
    for (int v = 0; v < strip.vectors(); ++v) {
      const Left left = sides.get(v);
      const Vec weight = numbers_.get(v);
      by_variance += weight * observe(compose(f_.at(v), r2_[v], left, right), left, right);
      assign(r2_[v], weight * observed_product_adjoint(
                                  compose(f_.at(v).next(), r2_[v], left, right), left, right));
    }
    task_.gradient[weights_.size()] += variance_ * lane_sum(by_variance);
    for (int axis = 0; axis < count_of(weights_); ++axis) {
      const auto there =
          read_jet<RightRank, Read::kOne>(block_.right->coordinates, axis, strip.right);
      Vec sum = splat(0);
      for (int v = 0; v < strip.vectors(); ++v) {
        sum += inner(r2_[v], squared_gap(axis, strip.row(v), there, right));
      }
      task_.gradient[axis] -= 2 * variance_ * weights_[axis] * lane_sum(sum);
    }
    if constexpr (LeftRank == 0) pull_back_to_fronts(strip);
  }

  // ∂r²/∂z = 2 (z - z') / ℓ² = -∂r²/∂z'
  void pull_back_to_fronts(const Strip& strip) {
    const FrontAdjoints& fronts = task_.fronts;
    for (int front = 0; front < fronts.count; ++front) {
      const int axis = count_of(weights_) - fronts.count + front;
      const double* here = block_.left->coordinates.at(axis, kJetValue);
      const Vec there = splat(block_.right->coordinates.at(axis, kJetValue)[strip.right]);
      const Vec factor = splat(2 * variance_ * weights_[axis]);
      Vec sum = splat(0);
      for (int v = 0; v < strip.vectors(); ++v) {
        const Vec pull = factor * value_of(r2_[v]) * (load(here + strip.row(v)) - there);
        add_run(pull, fronts.left + front * fronts.stride + strip.row(v));
        sum += pull;
      }
      fronts.right[front * fronts.stride + strip.right] -= lane_sum(sum);
    }
  }

  // (x - x')² = g² - 2 g h + h², with both measured from x' so that nothing cancels.
  [[nodiscard]] HWY_INLINE Pair squared_gap(int axis, int row, PointJet<RightRank> h,
                                            const Right& right) const {
    const auto g = shifted(read_jet<LeftRank>(block_.left->coordinates, axis, row), hn::Neg(h[0]));
    const auto g_squared = product(g, g, read_side<LeftRank>(*block_.left, row));
    clear(h[0]);
    Pair gap = outer(splat(-2) * g, h);
    gap[0] = gap[0] + product(h, h, right);
    NNGP_EACH(i, 0, kJetLength<LeftRank>) gap[i][0] = g_squared[i];
    return gap;
  }

  HWY_INLINE void measure(const Strip& strip, const Right& right, int order) {
    for (int v = 0; v < strip.vectors(); ++v) clear(r2_[v]);
    for (int axis = 0; axis < count_of(weights_); ++axis) {
      const auto there =
          read_jet<RightRank, Read::kOne>(block_.right->coordinates, axis, strip.right);
      const Vec weight = splat(weights_[axis]);
      for (int v = 0; v < strip.vectors(); ++v) {
        assign(r2_[v], r2_[v] + weight * squared_gap(axis, strip.row(v), there, right));
      }
    }
    for (int v = 0; v < strip.vectors(); ++v) f_.arguments.set(v, value_of(r2_[v]));
    f_.evaluate(profile_, strip.padded(), order);
  }

  std::array<Pair, kLength / kLanes> r2_{};  // and then its adjoint
  ProfileValues<kLength> f_{};
  StripNumbers<kLength> numbers_{};
  const PairBlock& block_;
  const PairTask& task_;
  Profile profile_;
  double variance_;
  const arma::vec& weights_;  // 1 / ℓ²
};

}  // namespace

void sweep_radial(const PairBlock& block, const PairTask& task, Profile profile,
                  const arma::vec& weights, double variance) {
  run_sweep<RadialSweep>(block, task, profile, weights, variance);
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp::inline kernel {
namespace {

HWY_EXPORT(sweep_radial);

class RadialKernel final : public Kernel {
 public:
  RadialKernel(int dimension, Profile profile) : dimension_(dimension), profile_(profile) {}

  [[nodiscard]] std::vector<Hyperparameter> hyperparameters(const Box& extent,
                                                            const Names& axes) const override {
    std::vector<Hyperparameter> list;
    for (int axis = 0; axis < dimension_; ++axis) {
      const double width = extent.width(axis);
      // Distances grow as the root of the dimension.
      const double typical = width * std::sqrt(dimension_);
      list.push_back({"length_" + axes[axis], Hyperparameter::Unit::kLength,
                      log_range(1e-4 * width, 1e4 * width), log_range(0.04 * typical, typical),
                      axis});
    }
    list.push_back(signal_variance());
    return list;
  }

  void sweep(const arma::vec& theta, const PairBlock& block, const PairTask& task) const override {
    const arma::vec weights = arma::exp(-2 * theta.head(dimension_));
    HWY_DYNAMIC_DISPATCH(sweep_radial)(block, task, profile_, weights, std::exp(theta[dimension_]));
  }

 private:
  int dimension_;
  Profile profile_;
};

}  // namespace

std::unique_ptr<Kernel> make_radial_kernel(int dimension, Profile f) {
  return std::make_unique<RadialKernel>(dimension, f);
}

}  // namespace nngp::inline kernel
#endif
