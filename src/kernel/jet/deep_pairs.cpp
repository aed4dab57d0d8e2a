// The layers of a deep kernel on pairs of rows, forward and in reverse.
#include <vector>

#include "kernel/deep.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/jet/deep_pairs.cpp"
#include <hwy/foreach_target.h>

#include "kernel/jet/deep_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

// In each layer z = k s s', a = g(z) and the next k = w a + b. Names ending in _bar are adjoints.
// Each step is a short loop of its own, which keeps its operands in registers.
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
        right_(*block.right, activation, p),
        layers_(p.depth) {
    if (!task.contracts()) return;
    left_bar_ = left_.blank_adjoints();
    right_bar_ = right_.blank_adjoints();
  }

  void visit(const Strip& strip) {
    strip_ = strip;
    for (int v = 0; v < strip.vectors(); ++v) {
      const Left side = read_side<LeftRank>(*block_.left, strip.row(v));
      assign(left_sides_[v].c, side.c);
      assign(left_sides_[v].lambda, side.lambda);
      assign(left_sides_[v].twice_lambda, side.twice_lambda);
    }
    const int last = p_.depth - 1;
    input_layer();
    for (int layer = 0; layer <= last; ++layer) {
      layers_[layer].g.evaluate(activation_.g, strip.padded(),
                                kOrder + (task_.contracts() ? 1 : 0));
      activate(layer);
      if (layer < last)
        multiply(left_.scale(layer + 1), p_[p_.weight(layer)], p_[p_.bias(layer)], layers_[layer].a,
                 layers_[layer + 1].z, layers_[layer + 1].g.arguments);
    }
    task_.contracts() ? reverse() : output();
  }

  void finish() const {
    if (!task_.contracts()) return;
    left_.pull_back(left_bar_, task_.gradient);
    right_.pull_back(right_bar_, task_.gradient);
  }

 private:
  using Pair = PairJet<LeftRank, RightRank>;
  using Left = Side<LeftRank>;
  using Right = Side<RightRank>;
  static constexpr int kLength = strip_length(RightRank);
  static constexpr int kOrder = derivative_order(LeftRank) + derivative_order(RightRank);
  using Pairs = std::array<Pair, kLength / kLanes>;

  struct Layer {
    Layer() {}  // NOLINT(modernize-use-equals-default): "= default" would zero it for every block
    Pairs z;
    Pairs a;
    ProfileValues<kLength> g;
  };

  [[nodiscard]] HWY_INLINE Right right_side() const {
    return read_side<RightRank, Read::kOne>(*block_.right, strip_.right);
  }
  [[nodiscard]] HWY_INLINE JetRun<LeftRank, const double> left_jets(int field) const {
    return {left_.jets(), field, strip_.first};
  }
  [[nodiscard]] HWY_INLINE PointJet<RightRank> right_jet(int field) const {
    return read_jet<RightRank, Read::kOne>(right_.jets(), field, strip_.right);
  }

  HWY_NOINLINE void input_layer() {
    Layer& first = layers_[0];
    const int vectors = strip_.vectors();
    for (int m = 0; m < left_.features(); ++m) {
      const auto here = left_jets(m);
      const auto there = right_jet(m);
      if (m == 0) {
        for (int v = 0; v < vectors; ++v) assign(first.z[v], outer(here.get(v), there));
      } else {
        for (int v = 0; v < vectors; ++v)
          assign(first.z[v], first.z[v] + outer(here.get(v), there));
      }
    }
    for (int v = 0; v < vectors; ++v) first.g.arguments.set(v, value_of(first.z[v]));
  }

  HWY_NOINLINE void activate(int layer) {
    Layer& here = layers_[layer];
    const Right right = right_side();
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      assign(here.a[v], compose(here.g.at(v), here.z[v], left_sides_[v], right));
    if (activation_.homogeneous()) multiply(left_.root(layer), 1, 0, here.a, here.a, numbers_);
  }

  // out = (w in + b) f(x) f(x') for a field f of the points, with its values copied to `values`.
  HWY_NOINLINE void multiply(int field, double w, double b, const Pairs& in, Pairs& out,
                             StripNumbers<kLength>& values) {
    const Right right = right_side();
    const auto here = left_jets(field);
    const auto there = splat(w) * right_jet(field);
    const Vec shift = splat(b / w);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      Pair result = separable_product<false>(here.get(v), there, shifted(in[v], shift),
                                             left_sides_[v], right);
      assign(out[v], result);
      values.set(v, value_of(result));
    }
  }

  // bar_ becomes the adjoint of y in y f(x) f(x').
  HWY_NOINLINE void multiply_transposed(int field) {
    const Right right = right_side();
    const auto here = left_jets(field);
    const auto there = right_jet(field);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      assign(bar_[v], separable_product<true>(here.get(v), there, bar_[v], left_sides_[v], right));
  }

  void output() {
    const Right right = right_side();
    const Vec w = splat(p_[p_.weight(p_.depth - 1)]);
    const Vec b = splat(p_[p_.bias(p_.depth - 1)]);
    const Pairs& a = layers_.back().a;
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      numbers_.set(v, observe(shifted(w * a[v], b), left_sides_[v], right));
    numbers_.add_to(block_, strip_, task_.entries);
  }

  // bar_ holds the adjoint of k, then of a, then of z, and then of the k of the layer below.
  void reverse() {
    numbers_.gather(block_, strip_, task_.weights);
    const auto seed = observation(right_side());
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v)
      assign(bar_[v], outer(numbers_.get(v) * observation(left_sides_[v]), seed));
    for (int layer = p_.depth - 1; layer >= 0; --layer) {
      reverse_affine(layer);
      if (activation_.homogeneous()) {
        collect_log_scale(layer, layers_[layer].a, -1);
        multiply_transposed(left_.root(layer));
      }
      reverse_activation(layer);
      if (layer == 0) break;
      collect_log_scale(layer, layers_[layer].z, 1);
      multiply_transposed(left_.scale(layer));
    }
    collect_features();
  }

  HWY_NOINLINE void reverse_affine(int layer) {
    const Vec w = splat(p_[p_.weight(layer)]);
    const Pairs& a = layers_[layer].a;
    Vec w_bar = splat(0);
    Vec b_bar = splat(0);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      b_bar += value_of(bar_[v]);
      w_bar += inner(bar_[v], a[v]);
      assign(bar_[v], w * bar_[v]);
    }
    task_.gradient[p_.weight(layer)] += p_[p_.weight(layer)] * lane_sum(w_bar);
    task_.gradient[p_.bias(layer)] += p_[p_.bias(layer)] * lane_sum(b_bar);
  }

  // δa = g'(z) δz
  HWY_NOINLINE void reverse_activation(int layer) {
    const Layer& here = layers_[layer];
    const Right right = right_side();
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const Left& left = left_sides_[v];
      assign(bar_[v], transposed_product(compose(here.g.at(v).next(), here.z[v], left, right),
                                         bar_[v], left, right));
    }
  }

  // For y proportional to (s s')^power: δy = power y (δlog s + δlog s').
  HWY_NOINLINE void collect_log_scale(int layer, const Pairs& y, double power) {
    const Right right = right_side();
    const JetRun<LeftRank, double> left_sums(left_bar_, left_.scale(layer), strip_.first);
    PointJet<RightRank> right_sum;
    clear(right_sum);
    for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
      const Pair log_bar = transposed_product(y[v], bar_[v], left_sides_[v], right);
      PointJet<LeftRank> left_part;
      NNGP_EACH(i, 0, kJetLength<LeftRank>) left_part[i] = splat(power) * log_bar[i][0];
      left_sums.add(v, left_part);
      right_sum = right_sum + log_bar[0];
    }
    add_lane_sums(right_bar_, right_.scale(layer), strip_.right, splat(power) * right_sum);
  }

  HWY_NOINLINE void collect_features() {
    for (int m = 0; m < left_.features(); ++m) {
      const auto features = left_jets(m);
      const auto there = right_jet(m);
      const JetRun<LeftRank, double> left_sums(left_bar_, m, strip_.first);
      PointJet<RightRank> right_sum;
      clear(right_sum);
      for (int v = 0, vectors = strip_.vectors(); v < vectors; ++v) {
        const auto here = features.get(v);
        PointJet<LeftRank> left_part;
        PointJet<RightRank> right_part = here[0] * bar_[v][0];
        NNGP_EACH(i, 0, kJetLength<LeftRank>) left_part[i] = inner(bar_[v][i], there);
        NNGP_EACH(i, 1, kJetLength<LeftRank>) right_part = right_part + here[i] * bar_[v][i];
        left_sums.add(v, left_part);
        right_sum = right_sum + right_part;
      }
      add_lane_sums(right_bar_, m, strip_.right, right_sum);
    }
  }

  StripNumbers<kLength> numbers_{};
  Pairs bar_{};
  std::array<Left, kLength / kLanes> left_sides_{};
  Strip strip_{};
  const PairBlock& block_;
  const PairTask& task_;
  const Activation& activation_;
  const DeepParameters& p_;
  DeepPoints<LeftRank> left_;
  DeepPoints<RightRank> right_;
  JetTable left_bar_;
  JetTable right_bar_;
  std::vector<Layer> layers_;
};

}  // namespace

void sweep_deep_pairs(const PairBlock& block, const PairTask& task, const Activation& activation,
                      const DeepParameters& parameters) {
  run_sweep<DeepSweep>(block, task, activation, parameters);
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace nngp {

HWY_EXPORT(sweep_deep_pairs);

void sweep_deep(const PairBlock& block, const PairTask& task, const Activation& activation,
                const DeepParameters& parameters) {
  HWY_DYNAMIC_DISPATCH(sweep_deep_pairs)(block, task, activation, parameters);
}

}  // namespace nngp
#endif
