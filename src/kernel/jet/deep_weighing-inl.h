// The gradient of Σ weight × covariance for a deep kernel, from the records of its pairs.
#if defined(NNGP_KERNEL_DEEP_WEIGHING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NNGP_KERNEL_DEEP_WEIGHING_INL_H
#undef NNGP_KERNEL_DEEP_WEIGHING_INL_H
#else
#define NNGP_KERNEL_DEEP_WEIGHING_INL_H
#endif

#include <vector>

#include "kernel/deep.h"
#include "kernel/jet/deep_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {

// A record has a pair's derivatives in what depends on one point or on none. From the last layer
// down, they are
//   the covariance;
//   for each multiplication by s s' or its inverse: the adjoints of log s and log s', and of b;
//   the adjoint of the first z.
// Names ending in _bar are adjoints.
template <int LeftRank, int RightRank>
class DeepWeighing {
 public:
  DeepWeighing(const PairBlock& block, const Activation& activation, const DeepParameters& p,
               const DeepPoints<LeftRank>& left, const DeepPoints<RightRank>& right)
      : block_(block),
        activation_(activation),
        p_(p),
        left_(left),
        right_(right),

        left_bar_(left.blank_adjoints()),
        other_bar_(same_rows() ? JetTable() : right.blank_adjoints()),
        layers_(p.depth) {}

  [[nodiscard]] static size_t record_length(const Activation& activation, const DeepParameters& p) {
    // The adjoints of log s and log s' have the same value.
    constexpr int kLogLength = kJetLength<LeftRank> + kJetLength<RightRank> - 1;
    const int multiplications = p.depth - 1 + (activation.homogeneous() ? p.depth : 0);
    return 1 + multiplications * (kLogLength + 1) + kJetLength<LeftRank> * kJetLength<RightRank>;
  }

  // Returns the end of the strip's records.
  const double* add(const Strip& strip, const double* weights, const double* records) {
    strip_ = strip;
    reading_ = records;
    weights_.gather(block_, strip_, weights);
    weigh_output();
    for (int layer = p_.depth - 1; layer >= 0; --layer) {
      if (activation_.homogeneous()) weigh_multiplication(layer, -1);
      if (layer == 0) break;
      const auto [factor_bar, b_bar] = weigh_multiplication(layer, 1);
      layers_[layer - 1].add(factor_bar, splat(p_[p_.bias(layer - 1)]) * b_bar);
    }
    weigh_features();
    return reading_;
  }

  void pull_back(double* gradient, FrontAdjoints fronts) const {
    left_.pull_back(left_bar_, gradient, fronts);
    fronts.left = fronts.right;
    if (!same_rows()) right_.pull_back(other_bar_, gradient, fronts);
    for (int layer = 0; layer < p_.depth; ++layer) {
      gradient[p_.weight(layer)] += lane_sum(layers_[layer].w_bar);
      gradient[p_.bias(layer)] += lane_sum(layers_[layer].b_bar);
    }
  }

 private:
  // GCC aligns vectors only as the baseline target does, unless it is told.
  struct alignas(sizeof(double) * kMaxLanes) Layer {
    Layer() : w_bar(splat(0)), b_bar(splat(0)) {}
    Vec w_bar;  // of log w
    Vec b_bar;

    // To scale w and b together is to scale all of w a + b.
    HWY_INLINE void add(Vec to_factor_bar, Vec to_b_bar) {
      w_bar += to_factor_bar - to_b_bar;
      b_bar += to_b_bar;
    }
  };

  struct AffineAdjoints {
    Vec factor_bar;  // of the logarithm of a factor on the whole
    Vec b_bar;
  };

  [[nodiscard]] bool same_rows() const { return static_cast<const void*>(&left_) == &right_; }
  JetTable& right_bar() { return same_rows() ? left_bar_ : other_bar_; }

  // From here on the weights hold the last w too.
  HWY_INLINE void weigh_output() {
    const SideRun<LeftRank> sides(*block_.left, strip_.first);
    const Vec w = splat(p_[p_.weight(p_.depth - 1)]);
    const double* record = reading_;
    Vec factor_bar = splat(0);
    Vec b_bar = splat(0);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      b_bar += weights_.get(v) * sides.get(v).c;
      factor_bar += weights_.get(v) * read_next(record);
      weights_.set(v, w * weights_.get(v));
    }
    const auto right = read_side<RightRank, Read::kOne>(*block_.right, strip_.right);
    layers_.back().add(factor_bar, splat(p_[p_.bias(p_.depth - 1)]) * right.c * b_bar);
    reading_ = record;
  }

  // For a multiplication by (s s')^power.
  HWY_INLINE AffineAdjoints weigh_multiplication(int layer, double power) {
    const JetRun<LeftRank, double> left_sums(left_bar_, left_.scale(layer), strip_.first);
    const double* record = reading_;
    PointJet<RightRank> right_sum;
    clear(right_sum);
    Vec b_bar = splat(0);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const Vec weight = splat(power) * weights_.get(v);
      const auto right_part = read_next_jet<RightRank>(record);
      PointJet<LeftRank> left_part;
      left_part[0] = right_part[0];
      NNGP_EACH(i, 1, kJetLength<LeftRank>) left_part[i] = read_next(record);
      left_sums.add(v, weight * left_part);
      right_sum = right_sum + weight * right_part;
      b_bar += weight * read_next(record);
    }
    add_lane_sums(right_bar(), right_.scale(layer), strip_.right, right_sum);
    reading_ = record;
    return {right_sum[0], b_bar};
  }

  HWY_NOINLINE void weigh_features() {
    const double* const first = reading_;
    for (int m = 0; m < left_.features(); ++m) {
      const JetRun<LeftRank, const double> features(left_.jets(), m, strip_.first);
      const auto there = read_jet<RightRank, Read::kOne>(right_.jets(), m, strip_.right);
      const JetRun<LeftRank, double> left_sums(left_bar_, m, strip_.first);
      const double* record = first;
      PointJet<RightRank> right_sum;
      clear(right_sum);
      for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
        const Vec weight = weights_.get(v);
        const auto here = weight * features.get(v);
        PointJet<LeftRank> left_part;
        NNGP_EACH(i, 0, kJetLength<LeftRank>) {
          const auto z_bar = read_next_jet<RightRank>(record);
          left_part[i] = inner(z_bar, there);
          right_sum = right_sum + here[i] * z_bar;
        }
        left_sums.add(v, weight * left_part);
      }
      add_lane_sums(right_bar(), m, strip_.right, right_sum);
      reading_ = record;
    }
  }

  StripNumbers<strip_length(RightRank)> weights_{};
  Strip strip_{};
  const PairBlock& block_;
  const Activation& activation_;
  const DeepParameters& p_;
  const DeepPoints<LeftRank>& left_;
  const DeepPoints<RightRank>& right_;

  JetTable left_bar_;
  JetTable other_bar_;  // unless the rows are the same
  std::vector<Layer> layers_;
  const double* reading_ = nullptr;
};

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
