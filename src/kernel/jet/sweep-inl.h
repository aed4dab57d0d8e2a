// Walks a PairBlock in strips: one right row, copied to every lane, against a run of left rows.
// A pair's result does not depend on its lane, so there is no scalar tail to round differently.
#if defined(NNGP_KERNEL_SWEEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NNGP_KERNEL_SWEEP_INL_H
#undef NNGP_KERNEL_SWEEP_INL_H
#else
#define NNGP_KERNEL_SWEEP_INL_H
#endif

#include <algorithm>

#include "kernel/jet/jet-inl.h"
#include "kernel/kernel.h"

HWY_BEFORE_NAMESPACE();
namespace nngp::HWY_NAMESPACE {

// Long enough to hide the latency of square roots, short enough to stay in the first cache.
constexpr int strip_length(int right_rank) { return right_rank == 0 ? 128 : 64; }

// Left rows first ... first + count - 1 against one right row.
struct Strip {
  int first;
  int count;
  int right;

  [[nodiscard]] int vectors() const { return (count + kLanes - 1) / kLanes; }
  [[nodiscard]] int padded() const { return vectors() * kLanes; }
  [[nodiscard]] int row(int vector) const { return first + vector * kLanes; }
};

// Reads consecutive rows into the lanes, or one row into all of them.
enum class Read { kRun, kOne };

template <Read How>
HWY_INLINE Vec read(const double* from) {
  return How == Read::kRun ? load(from) : splat(*from);
}

template <int Rank, Read How = Read::kRun>
HWY_INLINE PointJet<Rank> read_jet(const JetTable& table, int field, int row) {
  PointJet<Rank> jet;
  NNGP_EACH(i, 0, kJetLength<Rank>) jet[i] = read<How>(table.at(field, i) + row);
  return jet;
}

// One field of a table, in vectors from a first row. Held in a local, its addresses are worked out
// once: a vector store may alias anything, so the compiler would otherwise reload them each time.
template <int Rank, class Number>
class JetRun {
 public:
  template <class Table>
  HWY_INLINE JetRun(Table& table, int field, int row) {
    NNGP_EACH(i, 0, kJetLength<Rank>) starts_[i] = table.at(field, i) + row;
  }

  [[nodiscard]] HWY_INLINE PointJet<Rank> get(ptrdiff_t vector) const {
    PointJet<Rank> jet;
    NNGP_EACH(i, 0, kJetLength<Rank>) jet[i] = load(starts_[i] + vector * kLanes);
    return jet;
  }

  HWY_INLINE void add(ptrdiff_t vector, const PointJet<Rank>& jet) const {
    const PointJet<Rank> sum = get(vector) + jet;
    NNGP_EACH(i, 0, kJetLength<Rank>) store(sum[i], starts_[i] + vector * kLanes);
  }

 private:
  std::array<Number*, kJetLength<Rank>> starts_;
};

template <int Rank>
HWY_INLINE void add_jet(JetTable& table, int field, int row, const PointJet<Rank>& jet) {
  JetRun<Rank, double>(table, field, row).add(0, jet);
}

// Adds the sum of the lanes to one row.
template <int Rank>
HWY_INLINE void add_lane_sums(JetTable& table, int field, int row, const PointJet<Rank>& jet) {
  NNGP_EACH(i, 0, kJetLength<Rank>) table.at(field, i)[row] += lane_sum(jet[i]);
}

HWY_INLINE void add_run(Vec values, double* to) { store(load(to) + values, to); }

// From the fields of JetGroup::coefficients.
template <int Rank, class Field>
HWY_INLINE Side<Rank> side_of(const Field& field) {
  Side<Rank> side;
  side.c = field(0);
  clear(side.lambda);
  NNGP_EACH(k, 0, Rank) side.lambda[kJetDirections + k] = field(1 + k);
  side.twice_lambda = side.lambda + side.lambda;
  return side;
}

template <int Rank, Read How = Read::kRun>
HWY_INLINE Side<Rank> read_side(const JetGroup& group, int row) {
  return side_of<Rank>([&](int k) { return read<How>(group.coefficients.at(k, kJetValue) + row); });
}

// The same in vectors from a first row, held in a local as a JetRun is.
template <int Rank>
class SideRun {
 public:
  HWY_INLINE SideRun(const JetGroup& group, int row) {
    NNGP_EACH(k, 0, Rank + 1) starts_[k] = group.coefficients.at(k, kJetValue) + row;
  }

  [[nodiscard]] HWY_INLINE Side<Rank> get(ptrdiff_t vector) const {
    return side_of<Rank>([&](int k) { return load(starts_[k] + vector * kLanes); });
  }

 private:
  std::array<const double*, Rank + 1> starts_;
};

// A number for each pair of a strip.
template <int Length>
struct alignas(sizeof(double) * kMaxLanes) StripNumbers {
  std::array<double, Length> numbers;

  double* data() { return numbers.data(); }
  [[nodiscard]] HWY_INLINE Vec get(int vector) const { return load(&numbers[vector * kLanes]); }
  HWY_INLINE void set(int vector, Vec value) { store(value, &numbers[vector * kLanes]); }

  // Lanes past the end of the strip get zero.
  HWY_INLINE void gather(const PairBlock& block, const Strip& strip, const double* entries) {
    entries += strip.first * block.left_stride + strip.right * block.right_stride;
    set(strip.vectors() - 1, splat(0));
    const int whole = block.left_stride == 1 ? strip.count / kLanes : 0;
    for (int v = 0; v < whole; ++v) set(v, load(entries + ptrdiff_t{v} * kLanes));
    for (int i = whole * kLanes; i < strip.count; ++i) numbers[i] = entries[i * block.left_stride];
  }

  HWY_INLINE void add_to(const PairBlock& block, const Strip& strip, double* entries) const {
    entries += strip.first * block.left_stride + strip.right * block.right_stride;
    const int whole = block.left_stride == 1 ? strip.count / kLanes : 0;
    for (int v = 0; v < whole; ++v) {
      double* run = entries + ptrdiff_t{v} * kLanes;
      store(load(run) + get(v), run);
    }
    for (int i = whole * kLanes; i < strip.count; ++i) entries[i * block.left_stride] += numbers[i];
  }
};

// A task with a jet_stride, from a strip's covariances as pair jets.
template <int LeftRank, int RightRank>
HWY_NOINLINE void add_left_jets(const PairBlock& block, const PairTask& task, const Strip& strip,
                                const PairJet<LeftRank, RightRank>* covariances) {
  const auto right = read_side<RightRank, Read::kOne>(*block.right, strip.right);
  StripNumbers<strip_length(RightRank)> numbers;
  for (int k = 0; k < std::min(kSampledComponents, kJetLength<LeftRank>); ++k) {
    for (int v = 0; v < strip.vectors(); ++v) numbers.set(v, observe(covariances[v][k], right));
    numbers.add_to(block, strip, task.entries + k * task.jet_stride);
  }
}

// A Profile's arguments and derivatives on one strip.
template <int Length>
struct ProfileValues {
  StripNumbers<Length> arguments;
  StripNumbers<Length*(kMaxProfileOrder + 1)> derivatives;
  void evaluate(Profile profile, int count, int order) {
    profile(arguments.data(), count, order, derivatives.data(), Length);
  }
  [[nodiscard]] HWY_INLINE Derivatives at(int vector) const {
    return {&derivatives.numbers[vector * kLanes], Length};
  }
};

template <class Sweep>
HWY_INLINE void visit_strips(const PairBlock& block, int length, Sweep& sweep) {
  for (int right = 0; right < block.right->size; ++right) {
    const int end = block.shape == PairBlock::Shape::kDiagonal ? right + 1 : block.left->size;
    for (int first = block.shape == PairBlock::Shape::kAll ? 0 : right; first < end;
         first += length) {
      sweep.visit(Strip{first, std::min(length, end - first), right});
    }
  }
}

// Builds Sweep<left rank, right rank>(block, arguments...) and passes it every strip. Two operator
// sides are both read at the higher rank, which keeps the instantiations to seven.
template <template <int, int> class Sweep, int LeftRank = 0, int RightRank = 0, class... Arguments>
void run_sweep(const PairBlock& block, Arguments&&... arguments) {
  if constexpr (RightRank == 0 && LeftRank < kMaxRank) {
    if (std::max(block.left->rank, block.right->rank) > LeftRank) {
      return run_sweep<Sweep, LeftRank + 1>(block, arguments...);
    }
  }
  if constexpr (RightRank == 0 && LeftRank > 0) {
    if (block.right->rank > 0) return run_sweep<Sweep, LeftRank, LeftRank>(block, arguments...);
  }
  Sweep<LeftRank, RightRank> sweep(block, arguments...);
  visit_strips(block, strip_length(RightRank), sweep);
  if constexpr (requires { sweep.finish(); }) sweep.finish();
}

}  // namespace nngp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
