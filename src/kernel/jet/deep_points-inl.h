// The part of a deep kernel that depends on one point only: each layer's scale s, and features φ
// with k⁰ s s' = Σ φ_m φ'_m.
#if defined(NNGP_KERNEL_DEEP_POINTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NNGP_KERNEL_DEEP_POINTS_INL_H
#undef NNGP_KERNEL_DEEP_POINTS_INL_H
#else
#define NNGP_KERNEL_DEEP_POINTS_INL_H
#endif

#include <cmath>

#include "kernel/deep.h"
#include "kernel/jet/sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {

template <int Rank>
class DeepPoints {
 public:
  using Point = PointJet<Rank>;

  DeepPoints(const JetGroup& group, const Activation& activation, const DeepParameters& p)
      : group_(group), activation_(activation), p_(p), jets_(gain(p.depth), Rank, group.size) {
    for (int row = 0; row < group.size; row += kLanes) embed(row);
  }

  // Fields of jets(): φ_0 ... φ_d, and then for each layer s and 1 / s, the same two with all but
  // their values divided by those, and the product of the values that the layer's g is taken times.
  [[nodiscard]] int features() const { return p_.dimension + 1; }
  [[nodiscard]] int scale(int layer) const { return features() + layer; }
  [[nodiscard]] int root(int layer) const { return scale(p_.depth) + layer; }
  [[nodiscard]] int relative(int field) const { return field + 2 * p_.depth; }
  [[nodiscard]] int gain(int layer) const { return relative(root(p_.depth)) + layer; }
  [[nodiscard]] const JetTable& jets() const { return jets_; }

  // Zeros, to collect the adjoints of each φ and each log s.
  [[nodiscard]] JetTable blank_adjoints() const { return {scale(p_.depth), Rank, group_.size}; }

  // These rows are the left ones of `fronts`.
  void pull_back(const JetTable& adjoints, double* gradient, const FrontAdjoints& fronts) const {
    for (int row = 0; row < group_.size; row += kLanes) pull_back(adjoints, row, gradient, fronts);
  }

 private:
  // The kernel depends on a coordinate and on its centre only through their difference.
  HWY_INLINE void pull_back_centered(int axis, int row, double factor, Vec x_bar, double* gradient,
                                     const FrontAdjoints& fronts) const {
    gradient[p_.center(axis)] -= factor * lane_sum(x_bar);
    if (const int front = axis - (p_.dimension - fronts.count); front >= 0)
      add_run(splat(factor) * x_bar, fronts.left + front * fronts.stride + row);
  }

  [[nodiscard]] HWY_INLINE Point centered(int axis, int row) const {
    return shifted(read_jet<Rank>(group_.coordinates, axis, row), splat(-p_[p_.center(axis)]));
  }

  [[nodiscard]] HWY_INLINE Point inverse_root(Point q, const Side<Rank>& side) const {
    const Vec inverse = splat(1) / value_of(q);
    const Vec root = hn::Sqrt(inverse);
    StripNumbers<3 * kLanes> f;
    f.set(0, root);
    f.set(1, splat(-0.5) * root * inverse);
    f.set(2, splat(0.75) * root * inverse * inverse);
    return compose(Derivatives{f.data(), kLanes}, q, side);
  }

  // The argument of g on the diagonal, q s² = 1 - offset s², and g's derivatives there.
  HWY_INLINE Point diagonal(const Point& s_squared, ProfileValues<kLanes>& g) const {
    Point z = shifted(splat(-activation_.offset) * s_squared, splat(1));
    g.arguments.set(0, value_of(z));
    g.evaluate(activation_.g, kLanes, derivative_order(Rank) + 1);
    return z;
  }

  // For a factor that the g of this layer is taken times.
  HWY_INLINE void add_factor(int field, int layer, int row, const Point& jet) {
    Point ratios = splat(1) / jet[kJetValue] * jet;
    ratios[kJetValue] = jet[kJetValue];
    add_jet(jets_, field, row, jet);
    add_jet(jets_, relative(field), row, ratios);
    double* gains = jets_.at(gain(layer), kJetValue) + row;
    store(load(gains) * jet[kJetValue], gains);
  }

  void embed(int row) {
    const Side<Rank> side = read_side<Rank>(group_, row);
    Point q;
    clear(q);
    for (int axis = 0; axis < p_.dimension; ++axis) {
      const Point x = centered(axis, row);
      q = q + splat(p_[DeepParameters::input_weight(axis)]) * product(x, x, side);
    }
    q = shifted(q, splat(p_[p_.input_bias()]));
    for (int layer = 0; layer < p_.depth; ++layer) {
      const Point s = inverse_root(shifted(q, splat(activation_.offset)), side);
      store(splat(1), jets_.at(gain(layer), kJetValue) + row);
      layer == 0 ? add_jet(jets_, scale(0), row, s) : add_factor(scale(layer), layer - 1, row, s);
      if (activation_.homogeneous()) add_factor(root(layer), layer, row, product(q, s, side));
      if (layer + 1 == p_.depth) break;
      ProfileValues<kLanes> g;
      const Point z = diagonal(product(s, s, side), g);
      const Point a = compose(g.at(0), z, side);
      q = shifted(splat(p_[p_.weight(layer)]) * (activation_.homogeneous() ? a[0] * q : a),
                  splat(p_[p_.bias(layer)]));
    }
    const Point s = read_jet<Rank>(jets_, scale(0), row);
    for (int axis = 0; axis < p_.dimension; ++axis) {
      add_jet(jets_, axis, row, splat(std::sqrt(p_[axis])) * product(centered(axis, row), s, side));
    }
    add_jet(jets_, p_.dimension, row, splat(std::sqrt(p_[p_.input_bias()])) * s);
  }

  // Names ending in _bar are adjoints.
  void pull_back(const JetTable& adjoints, int row, double* gradient,
                 const FrontAdjoints& fronts) const {
    const Side<Rank> side = read_side<Rank>(group_, row);
    Point q_bar;
    clear(q_bar);
    for (int layer = p_.depth - 1; layer >= 0; --layer) {
      const Point s = read_jet<Rank>(jets_, scale(layer), row);
      const Point s_squared = product(s, s, side);
      Point log_s_bar = read_jet<Rank>(adjoints, scale(layer), row);
      if (layer == 0)
        log_s_bar = log_s_bar + pull_back_features(adjoints, row, side, gradient, fronts);
      if (layer + 1 < p_.depth) {
        ProfileValues<kLanes> g;
        const Point z = diagonal(s_squared, g);
        Point a = compose(g.at(0), z, side);
        gradient[p_.bias(layer)] += p_[p_.bias(layer)] * lane_sum(q_bar[0]);
        const Point a_bar = splat(p_[p_.weight(layer)]) * q_bar;
        if (activation_.homogeneous()) {
          const Point t = read_jet<Rank>(jets_, root(layer), row);
          q_bar = a[0] * a_bar;
          a = a[0] * product(t, t, side);
        } else {
          const Point z_bar = transposed_product(compose(g.at(0).next(), z, side), a_bar, side);
          log_s_bar = log_s_bar +
                      splat(-2 * activation_.offset) * transposed_product(s_squared, z_bar, side);
          clear(q_bar);
        }
        gradient[p_.weight(layer)] += lane_sum(inner(a_bar, a));
      }
      // log s = -½ log(q + offset)
      q_bar = q_bar + splat(-0.5) * transposed_product(s_squared, log_s_bar, side);
    }
    gradient[p_.input_bias()] += p_[p_.input_bias()] * lane_sum(q_bar[0]);
    for (int axis = 0; axis < p_.dimension; ++axis) {
      const Point x = centered(axis, row);
      gradient[axis] += p_[axis] * lane_sum(inner(q_bar, product(x, x, side)));
      pull_back_centered(axis, row, 2 * p_[axis], inner(q_bar, x), gradient, fronts);
    }
  }

  // φ_m = √λ_m (x_m - c_m) s and φ_d = √b_0 s. Returns their share of the adjoint of log s.
  HWY_INLINE Point pull_back_features(const JetTable& adjoints, int row, const Side<Rank>& side,
                                      double* gradient, const FrontAdjoints& fronts) const {
    const Point s = read_jet<Rank>(jets_, scale(0), row);
    Point log_s_bar;
    clear(log_s_bar);
    for (int m = 0; m < features(); ++m) {
      const Point phi_bar = read_jet<Rank>(adjoints, m, row);
      const Point share = transposed_product(read_jet<Rank>(jets_, m, row), phi_bar, side);
      log_s_bar = log_s_bar + share;
      gradient[m] += lane_sum(share[0]) / 2;
      if (m < p_.dimension)
        pull_back_centered(m, row, std::sqrt(p_[m]), inner(phi_bar, s), gradient, fronts);
    }
    return log_s_bar;
  }

  const JetGroup& group_;
  const Activation& activation_;
  const DeepParameters& p_;
  JetTable jets_;
};

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
