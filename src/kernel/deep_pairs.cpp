// The layers of a deep kernel on pairs of rows, forward and in reverse.
#include <vector>

#include "kernel/deep.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/deep_pairs.cpp"
#include <hwy/foreach_target.h>

#include "kernel/deep_points-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {
namespace {

// In each layer z = k s s', a = g(z) and the next k = w a + b. Names ending in _bar are adjoints.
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
    const int last = p_.depth - 1;
    input_layer(strip);
    for (int layer = 0; layer <= last; ++layer) {
      layers_[layer].g.evaluate(activation_.g, strip.padded(),
                                kOrder + (task_.contracts() ? 1 : 0));
      activate(strip, layer);
      if (layer < last) rescale(strip, layer);
    }
    task_.contracts() ? reverse(strip) : output(strip);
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

  [[nodiscard]] HWY_INLINE Left left_side(int row) const {
    return read_side<LeftRank>(*block_.left, row);
  }
  [[nodiscard]] HWY_INLINE Right right_side(const Strip& strip) const {
    return read_side<RightRank, Read::kOne>(*block_.right, strip.right);
  }
  [[nodiscard]] HWY_INLINE PointJet<LeftRank> left_jet(int field, int row) const {
    return read_jet<LeftRank>(left_.jets(), field, row);
  }
  [[nodiscard]] HWY_INLINE PointJet<RightRank> right_jet(int field, const Strip& strip) const {
    return read_jet<RightRank, Read::kOne>(right_.jets(), field, strip.right);
  }

  void input_layer(const Strip& strip) {
    Layer& first = layers_[0];
    for (int v = 0; v < strip.vectors(); ++v) {
      Pair z = outer(left_jet(0, strip.row(v)), right_jet(0, strip));
      for (int m = 1; m < left_.features(); ++m) {
        z = z + outer(left_jet(m, strip.row(v)), right_jet(m, strip));
      }
      first.z[v] = z;
      first.g.arguments.set(v, value_of(z));
    }
  }

  void activate(const Strip& strip, int layer) {
    Layer& here = layers_[layer];
    const Right right = right_side(strip);
    for (int v = 0; v < strip.vectors(); ++v) {
      here.a[v] = compose(here.g.at(v), here.z[v], left_side(strip.row(v)), right);
    }
    if (activation_.homogeneous()) multiply(strip, left_.root(layer), here.a, here.a);
  }

  // out = in f(x) f(x') for a field f of the points. Not inlined, to keep the code small.
  HWY_NOINLINE void multiply(const Strip& strip, int field, const Pairs& in, Pairs& out) const {
    const Right right = right_side(strip);
    const auto there = right_jet(field, strip);
    for (int v = 0; v < strip.vectors(); ++v) {
      const int row = strip.row(v);
      out[v] = product(outer(left_jet(field, row), there), in[v], left_side(row), right);
    }
  }

  // The adjoint of that product's other factor, in place.
  HWY_NOINLINE void multiply_transposed(const Strip& strip, int field) {
    const Right right = right_side(strip);
    const auto there = right_jet(field, strip);
    for (int v = 0; v < strip.vectors(); ++v) {
      const int row = strip.row(v);
      bar_[v] =
          transposed_product(outer(left_jet(field, row), there), bar_[v], left_side(row), right);
    }
  }

  void rescale(const Strip& strip, int layer) {
    Layer& next = layers_[layer + 1];
    const Vec w = splat(p_[p_.weight(layer)]);
    const Vec b = splat(p_[p_.bias(layer)]);
    for (int v = 0; v < strip.vectors(); ++v) next.z[v] = shifted(w * layers_[layer].a[v], b);
    multiply(strip, left_.scale(layer + 1), next.z, next.z);
    for (int v = 0; v < strip.vectors(); ++v) next.g.arguments.set(v, value_of(next.z[v]));
  }

  void output(const Strip& strip) {
    const Right right = right_side(strip);
    const Vec w = splat(p_[p_.weight(p_.depth - 1)]);
    const Vec b = splat(p_[p_.bias(p_.depth - 1)]);
    for (int v = 0; v < strip.vectors(); ++v) {
      numbers_.set(v, observe(shifted(w * layers_.back().a[v], b), left_side(strip.row(v)), right));
    }
    numbers_.add_to(block_, strip, task_.entries);
  }

  // bar_ holds the adjoint of k, then of a, then of z, and then of the k of the layer below.
  void reverse(const Strip& strip) {
    numbers_.gather(block_, strip, task_.weights);
    const auto seed = observation(right_side(strip));
    for (int v = 0; v < strip.vectors(); ++v) {
      bar_[v] = outer(numbers_.get(v) * observation(left_side(strip.row(v))), seed);
    }
    for (int layer = p_.depth - 1; layer >= 0; --layer) {
      reverse_affine(strip, layer);
      if (activation_.homogeneous()) {
        collect_log_scale(strip, layer, layers_[layer].a, -1);
        multiply_transposed(strip, left_.root(layer));
      }
      reverse_activation(strip, layer);
      if (layer == 0) break;
      collect_log_scale(strip, layer, layers_[layer].z, 1);
      multiply_transposed(strip, left_.scale(layer));
    }
    collect_features(strip);
  }

  void reverse_affine(const Strip& strip, int layer) {
    const Vec w = splat(p_[p_.weight(layer)]);
    Vec log_w_bar = splat(0);
    Vec b_bar = splat(0);
    for (int v = 0; v < strip.vectors(); ++v) {
      b_bar += value_of(bar_[v]);
      bar_[v] = w * bar_[v];
      log_w_bar += inner(bar_[v], layers_[layer].a[v]);
    }
    task_.gradient[p_.weight(layer)] += lane_sum(log_w_bar);
    task_.gradient[p_.bias(layer)] += p_[p_.bias(layer)] * lane_sum(b_bar);
  }

  // δa = g'(z) δz
  void reverse_activation(const Strip& strip, int layer) {
    const Layer& here = layers_[layer];
    const Right right = right_side(strip);
    for (int v = 0; v < strip.vectors(); ++v) {
      const Left left = left_side(strip.row(v));
      bar_[v] = transposed_product(compose(here.g.at(v).next(), here.z[v], left, right), bar_[v],
                                   left, right);
    }
  }

  // For y proportional to (s s')^power: δy = power y (δlog s + δlog s').
  HWY_NOINLINE void collect_log_scale(const Strip& strip, int layer, const Pairs& y, double power) {
    const Right right = right_side(strip);
    PointJet<RightRank> right_sum;
    clear(right_sum);
    for (int v = 0; v < strip.vectors(); ++v) {
      const Pair log_bar = transposed_product(y[v], bar_[v], left_side(strip.row(v)), right);
      PointJet<LeftRank> left_part;
      NNGP_EACH(i, 0, kJetLength<LeftRank>) left_part[i] = splat(power) * log_bar[i][0];
      add_jet(left_bar_, left_.scale(layer), strip.row(v), left_part);
      right_sum = right_sum + log_bar[0];
    }
    add_lane_sums(right_bar_, right_.scale(layer), strip.right, splat(power) * right_sum);
  }

  void collect_features(const Strip& strip) {
    for (int m = 0; m < left_.features(); ++m) {
      const auto there = right_jet(m, strip);
      PointJet<RightRank> right_sum;
      clear(right_sum);
      for (int v = 0; v < strip.vectors(); ++v) {
        const auto here = left_jet(m, strip.row(v));
        PointJet<LeftRank> left_part;
        NNGP_EACH(i, 0, kJetLength<LeftRank>) {
          left_part[i] = inner(bar_[v][i], there);
          right_sum = right_sum + here[i] * bar_[v][i];
        }
        add_jet(left_bar_, m, strip.row(v), left_part);
      }
      add_lane_sums(right_bar_, m, strip.right, right_sum);
    }
  }

  StripNumbers<kLength> numbers_{};
  Pairs bar_{};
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
