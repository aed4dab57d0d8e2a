// The layers of a deep kernel on pairs of rows, forward and in reverse.
#include <optional>
#include <vector>

#include "kernel/deep.h"
#include "kernel/tape.h"

#include "kernel/jet/deep_points-inl.h"
#include "kernel/jet/deep_weighing-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

// In each layer z = k s s', a = g(z) and the next k = w a + b. Names ending in _bar are adjoints.
// Each step is a short loop of its own, which keeps its operands in registers.
//
// The reverse sweep needs no weights, so it follows the forward one while the jets are at hand. It
// leaves a record of each pair, and only that waits for the weights, in DeepWeighing.
template <int LeftRank, int RightRank>
class DeepSweep {
 public:
  DeepSweep(const PairBlock& block, const PairTask& task, const Activation& activation,
            const DeepParameters& p)
      : block_(block),
        task_(task),
        activation_(activation),
        p_(p),
        left_(*block.left, activation, p),
        right_(right_points()),
        layers_(p.depth) {
    if (task.contracts()) {
      weighing_.emplace(block, activation, p, left_, right_);
      if (task.tape != nullptr) reading_ = task.tape->find(*block.left, *block.right);
      if (reading_ == nullptr) record_.set_size(record_length() * kLength);
    } else if (task.tape != nullptr) {
      PairCount count;
      visit_strips(block, kLength, count);
      writing_ = task.tape->claim(*block.left, *block.right, record_length() * count.padded);
    }
  }

  void visit(const Strip& strip) {
    strip_ = strip;
    if (!record_.empty()) reading_ = writing_ = record_.memptr();
    if (!weighing_ || writing_ != nullptr) {
      forward();
      if (task_.jet_stride != 0) return output_jets();
      writing_ != nullptr ? observe_output<true>() : observe_output<false>();
    }
    if (!weighing_) numbers_.add_to(block_, strip_, task_.entries);
    if (writing_ != nullptr) reverse();
    if (weighing_) reading_ = weighing_->add(strip_, task_.weights, reading_);
  }

  void finish() const {
    if (weighing_) weighing_->pull_back(task_.gradient, task_.fronts);
  }

 private:
  using Pair = PairJet<LeftRank, RightRank>;
  using Left = Side<LeftRank>;
  using Right = Side<RightRank>;
  using Weighing = DeepWeighing<LeftRank, RightRank>;
  static constexpr int kLength = strip_length(RightRank);
  static constexpr int kOrder = derivative_order(LeftRank) + derivative_order(RightRank);
  using Pairs = std::array<Pair, kLength / kLanes>;

  // GCC aligns vectors only as the baseline target does, unless it is told.
  struct alignas(sizeof(double) * kMaxLanes) Layer {
    Layer() {}  // NOLINT(modernize-use-equals-default): "= default" would zero it for every block
    Pairs z;
    Pairs a;
    Pairs slope;  // of a by z
  };

  struct PairCount {
    size_t padded = 0;
    void visit(const Strip& strip) { padded += strip.padded(); }
  };

  const DeepPoints<RightRank>& right_points() {
    if constexpr (LeftRank == RightRank) {
      if (block_.left == block_.right) return left_;
    }
    return other_.emplace(*block_.right, activation_, p_);
  }

  [[nodiscard]] size_t record_length() const { return Weighing::record_length(activation_, p_); }

  [[nodiscard]] HWY_INLINE SideRun<LeftRank> left_sides() const {
    return {*block_.left, strip_.first};
  }
  [[nodiscard]] HWY_INLINE Right right_side() const {
    return read_side<RightRank, Read::kOne>(*block_.right, strip_.right);
  }
  [[nodiscard]] HWY_INLINE JetRun<LeftRank, const double> left_jets(int field) const {
    return {left_.jets(), field, strip_.first};
  }
  [[nodiscard]] HWY_INLINE PointJet<RightRank> right_jet(int field) const {
    return read_jet<RightRank, Read::kOne>(right_.jets(), field, strip_.right);
  }
  // Only a homogeneous activation's is needed in reverse. The others take turns in the cache.
  Pairs& activated(int layer) { return activation_.homogeneous() ? layers_[layer].a : bar_; }

  // Up to the last z, and g's derivatives there.
  void forward() {
    input_layer();
    for (int layer = 0;; ++layer) {
      g_.evaluate(activation_.g, strip_.padded(), kOrder + (writing_ != nullptr ? 1 : 0));
      if (layer + 1 == p_.depth) return;
      activate(layer, p_[p_.weight(layer)]);
      multiply(left_.scale(layer + 1), p_[p_.bias(layer)], activated(layer), layers_[layer + 1].z);
    }
  }

  // There are at least two features.
  HWY_NOINLINE void input_layer() {
    Pairs& z = layers_[0].z;
    const int vectors = strip_.vectors();
    const auto first_here = left_jets(0);
    const auto first_there = right_jet(0);
    for (int m = 1; m < left_.features(); ++m) {
      const auto here = left_jets(m);
      const auto there = right_jet(m);
      if (m == 1) {
        for (int v = 0; v < vectors; ++v)
          assign(z[v], outer(first_here.get(v), first_there) + outer(here.get(v), there));
      } else {
        for (int v = 0; v < vectors; ++v) assign(z[v], z[v] + outer(here.get(v), there));
      }
    }
    for (int v = 0; v < vectors; ++v) g_.arguments.set(v, value_of(z[v]));
  }

  // w a, times the values of the next s s'.
  void activate(int layer, double w) {
    writing_ != nullptr ? compose_layer<true>(layer, w) : compose_layer<false>(layer, w);
    if (activation_.homogeneous())
      multiply(left_.root(layer), 0, layers_[layer].a, layers_[layer].a);
  }

  // The jets of g and of g' share half their work.
  template <bool WithSlope>
  HWY_NOINLINE void compose_layer(int layer, double w) {
    Layer& here = layers_[layer];
    Pairs& a = activated(layer);
    const auto sides = left_sides();
    const Right right = right_side();
    const auto gains = left_jets(left_.gain(layer));
    const Vec right_gain = splat(w) * right_jet(right_.gain(layer))[kJetValue];
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const Left left = sides.get(v);
      const ScaledDerivatives g{g_.at(v), gains.get(v)[kJetValue] * right_gain};
      const Pair value = compose(g, here.z[v], left, right);
      if constexpr (WithSlope) assign(here.slope[v], compose(g.next(), here.z[v], left, right));
      assign(a[v], value);
    }
  }

  // out = (y + b) f(x) f(x') for a field f of the points, where `in` is y times the values of f. It
  // is the next argument of g.
  HWY_NOINLINE void multiply(int field, double b, const Pairs& in, Pairs& out) {
    const auto sides = left_sides();
    const Right right = right_side();
    const auto here = left_jets(left_.relative(field));
    const auto there = right_jet(right_.relative(field));
    const Vec shift = splat(b) * there[kJetValue];
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const auto f = here.get(v);
      Pair result = loaded(in[v]);
      value_of(result) += shift * f[kJetValue];
      unit_multiply<false>(f, there, sides.get(v), right, result);
      assign(out[v], result);
      g_.arguments.set(v, value_of(result));
    }
  }

  // numbers_ gets the covariances. They need few components of a, and the adjoint of a is mostly
  // zeros. So where it can, this goes from z to them and back to the adjoint of z in one step.
  template <bool WithAdjoint>
  HWY_NOINLINE void observe_output() {
    const Layer& last = layers_.back();
    const auto sides = left_sides();
    const Right right = right_side();
    const Vec w = splat(p_[p_.weight(p_.depth - 1)]);
    const Vec b = splat(p_[p_.bias(p_.depth - 1)]) * right.c;
    const int vectors = strip_.vectors();
    if (activation_.homogeneous()) {
      activate(p_.depth - 1, 1);
      for (int v = 0; v < vectors; ++v) {
        const Left left = sides.get(v);
        numbers_.set(v, w * observe(last.a[v], left, right) + b * left.c);
        if constexpr (WithAdjoint) assign(bar_[v], outer(observation(left), observation(right)));
      }
      return;
    }
    for (int v = 0; v < vectors; ++v) {
      const Left left = sides.get(v);
      const Vec a = observe(compose(g_.at(v), last.z[v], left, right), left, right);
      if constexpr (WithAdjoint)
        assign(bar_[v], observed_product_adjoint(compose(g_.at(v).next(), last.z[v], left, right),
                                                 left, right));
      numbers_.set(v, w * a + b * left.c);
    }
  }

  HWY_NOINLINE void output_jets() {
    const int last = p_.depth - 1;
    activate(last, p_[p_.weight(last)]);
    Pairs& k = activated(last);
    for (int v = 0; v < strip_.vectors(); ++v)
      assign(k[v], shifted(k[v], splat(p_[p_.bias(last)])));
    add_left_jets(block_, task_, strip_, k.data());
  }

  // Per unit of the last w, bar_ holds the adjoint of a, then of z, and then of the a below. That
  // of the first z ends in the record.
  void reverse() {
    double* record = writing_;
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      write_next(record, numbers_.get(v));
    writing_ = record;
    for (int layer = p_.depth - 1;; --layer) {
      if (activation_.homogeneous()) reverse_multiply(left_.root(layer), layers_[layer].a);
      const bool past_activation = layer + 1 == p_.depth && !activation_.homogeneous();
      if (layer == 0) {
        writing_ = past_activation ? copy_adjoints(writing_) : reverse_activation(0, writing_);
        return;
      }
      if (!past_activation) reverse_activation(layer, reinterpret_cast<double*>(bar_.data()));
      reverse_multiply(left_.scale(layer), layers_[layer].z);
    }
  }

  // These two return the end of what they wrote.
  double* copy_adjoints(double* z_bar) const {
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) write_next(z_bar, bar_[v]);
    return z_bar;
  }

  // δa = g'(z) δz
  HWY_NOINLINE double* reverse_activation(int layer, double* z_bar) {
    const Pairs& slope = layers_[layer].slope;
    const auto sides = left_sides();
    const Right right = right_side();
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      write_next(z_bar, transposed_product(slope[v], bar_[v], sides.get(v), right));
    return z_bar;
  }

  // For y proportional to f f': δy = y (δlog f + δlog f'). Then bar_ becomes the adjoint of what
  // `multiply` was given.
  HWY_NOINLINE void reverse_multiply(int field, const Pairs& y) {
    const auto sides = left_sides();
    const Right right = right_side();
    const auto here = left_jets(left_.relative(field));
    const auto there = right_jet(right_.relative(field));
    double* record = writing_;
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const Left left = sides.get(v);
      const auto f = here.get(v);
      Pair bar = loaded(bar_[v]);
      const Pair log_bar = transposed_product(y[v], bar, left, right);
      write_next(record, log_bar[0]);
      NNGP_EACH(i, 1, kJetLength<LeftRank>) write_next(record, log_bar[i][0]);
      unit_multiply<true>(f, there, left, right, bar);
      assign(bar_[v], bar);
      write_next(record, f[kJetValue] * there[kJetValue] * value_of(bar));
    }
    writing_ = record;
  }

  ProfileValues<kLength> g_{};
  StripNumbers<kLength> numbers_{};
  Pairs bar_{};
  std::optional<Weighing> weighing_;  // if the task contracts
  Strip strip_{};
  const PairBlock& block_;
  const PairTask& task_;
  const Activation& activation_;
  const DeepParameters& p_;
  DeepPoints<LeftRank> left_;
  std::optional<DeepPoints<RightRank>> other_;  // unless the right rows are the left ones
  const DeepPoints<RightRank>& right_;
  std::vector<Layer> layers_;
  // Where the next numbers of a record go to and come from: the tape, or else `record_`.
  double* writing_ = nullptr;
  const double* reading_ = nullptr;
  arma::vec record_;
};

}  // namespace

void sweep_deep_pairs(const PairBlock& block, const PairTask& task, const Activation& activation,
                      const DeepParameters& parameters) {
  run_sweep<DeepSweep>(block, task, activation, parameters);
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp::inline kernel {

HWY_EXPORT(sweep_deep_pairs);

void sweep_deep(const PairBlock& block, const PairTask& task, const Activation& activation,
                const DeepParameters& parameters) {
  HWY_DYNAMIC_DISPATCH(sweep_deep_pairs)(block, task, activation, parameters);
}

}  // namespace nngp::inline kernel
#endif
