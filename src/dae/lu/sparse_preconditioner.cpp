#include "dae/lu/sparse_preconditioner.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

#include "base/columns.h"

namespace nngp::inline dae {
namespace {

// Shared factors serve while the shift, and the size of each row, are within this factor of theirs.
// On diffusion, that ratio alone costs GMRES two iterations for each digit.
constexpr double kMostMismatch = 4;
// They are renewed once the solves with them have taken this many times their work, so as to follow
// a Jacobian that drifts.
constexpr double kWorkBeforeRenewal = 2;
// A shift that differs in size and in phase takes this many times the iterations.
constexpr double kSharedIterations = 1.5;

// The factors of P(shift) diag(scales), since the choice of pivots depends on the columns' units.
template <class Number>
class ScaledLu {
 public:
  [[nodiscard]] bool factor(const SparsePencil& pencil, Number shift, const arma::vec& scales) {
    if (!lu_) lu_ = SparseLu<Number>::of(pencil.pattern);
    scales_ = scales;
    arma::Col<Number> values(pencil.stiffness.n_elem, arma::fill::none);
    const std::vector<int>& starts = pencil.pattern->starts;
    for (int column = 0; column < count_of(scales); ++column) {
      for (int k = starts[column]; k < starts[column + 1]; ++k)
        values[k] = scales[column] * (pencil.stiffness[k] + shift * pencil.mass[k]);
    }
    return lu_->factor(std::move(values));
  }

  void solve(arma::mat& b) const {
    if constexpr (std::is_same_v<Number, double>) {
      lu_->solve(b);
    } else {
      arma::cx_mat joined(b.n_rows, b.n_cols / 2, arma::fill::none);
      for (uword k = 0; k < joined.n_cols; ++k) {
        for (uword i = 0; i < b.n_rows; ++i) joined.at(i, k) = {b.at(i, 2 * k), b.at(i, 2 * k + 1)};
      }
      lu_->solve(joined);
      for (uword k = 0; k < joined.n_cols; ++k) {
        for (uword i = 0; i < b.n_rows; ++i) {
          b.at(i, 2 * k) = joined.at(i, k).real();
          b.at(i, 2 * k + 1) = joined.at(i, k).imag();
        }
      }
    }
    apply_to_columns(Elementwise::kMultiply, b, scales_);
  }

  [[nodiscard]] InverseCost cost() const { return lu_->cost(); }
  [[nodiscard]] const arma::vec& scales() const { return scales_; }

 private:
  std::unique_ptr<SparseLu<Number>> lu_;
  arma::vec scales_;
};

class LuForEachShift final : public Preconditioner {
 public:
  explicit LuForEachShift(std::shared_ptr<PencilSource> source) : source_(std::move(source)) {}

  [[nodiscard]] Forecast forecast() const override { return source_->forecast(); }

  std::optional<double> prepare(const SolveContext& context) override {
    context_ = &context;
    pencil_ = &source_->pencil(context.serial);
    return pencil_->stiffness.n_elem;
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int parts) const override {
    if (parts == 1) return std::make_unique<Inverse<double>>(*this);
    return std::make_unique<Inverse<Complex>>(*this);
  }

 private:
  template <class Number>
  class Inverse final : public ShiftedInverse {
   public:
    explicit Inverse(const LuForEachShift& owner) : owner_(owner) {}

    bool factor(Complex shift) override {
      if constexpr (std::is_same_v<Number, double>) {
        return lu_.factor(*owner_.pencil_, shift.real(), owner_.context_->scales);
      } else {
        return lu_.factor(*owner_.pencil_, shift, owner_.context_->scales);
      }
    }
    void solve(arma::mat& b) const override { lu_.solve(b); }
    [[nodiscard]] InverseCost cost() const override { return lu_.cost(); }

   private:
    const LuForEachShift& owner_;
    ScaledLu<Number> lu_;
  };

  std::shared_ptr<PencilSource> source_;
  const SolveContext* context_ = nullptr;
  const SparsePencil* pencil_ = nullptr;
};

// Σ (|stiffness| + shift |mass|) × scale, along each row.
arma::vec row_sizes(const SparsePencil& pencil, double shift, const arma::vec& scales) {
  arma::vec sums(scales.n_elem);
  const SparsePattern& pattern = *pencil.pattern;
  for (int column = 0; column < count_of(scales); ++column) {
    for (int k = pattern.starts[column]; k < pattern.starts[column + 1]; ++k)
      sums[pattern.rows[k]] +=
          scales[column] * (std::abs(pencil.stiffness[k]) + shift * std::abs(pencil.mass[k]));
  }
  return sums;
}

class LuForAllShifts final : public Preconditioner {
 public:
  explicit LuForAllShifts(std::shared_ptr<PencilSource> source) : source_(std::move(source)) {}

  [[nodiscard]] Forecast forecast() const override {
    const Forecast each = source_->forecast();
    return {each.setup + each.cost.factor,
            {each.cost.factor / (kMostMismatch * kWorkBeforeRenewal), each.cost.solve},
            kSharedIterations * each.iterations_per_digit};
  }

  std::optional<double> prepare(const SolveContext& context) override {
    const SparsePencil& pencil = source_->pencil(context.serial);
    if (still_serves(pencil, context.shift)) return pencil.stiffness.n_elem;
    // Steps grow far more often than they shrink.
    shift_ = context.shift < shift_ ? context.shift / std::sqrt(kMostMismatch) : context.shift;
    solves_ = 0;
    row_sizes_.reset();
    if (!lu_.factor(pencil, shift_, context.scales)) return std::nullopt;
    stiffness_ = pencil.stiffness;
    row_sizes_ = row_sizes(pencil, shift_, context.scales);
    cost_ = lu_.cost();

    return cost_.factor;
  }

  [[nodiscard]] std::unique_ptr<ShiftedInverse> inverse(int /*parts*/) const override {
    return std::make_unique<Inverse>(*this);
  }

 private:
  class Inverse final : public ShiftedInverse {
   public:
    explicit Inverse(const LuForAllShifts& owner) : owner_(owner) {}

    bool factor(Complex /*shift*/) override { return true; }
    void solve(arma::mat& b) const override {
      const std::scoped_lock lock(owner_.solving_);
      owner_.solves_ += static_cast<double>(b.n_cols);
      owner_.lu_.solve(b);
    }
    [[nodiscard]] InverseCost cost() const override { return {0, owner_.cost_.solve}; }

   private:
    const LuForAllShifts& owner_;
  };

  [[nodiscard]] bool still_serves(const SparsePencil& pencil, double shift) const {
    const auto are_near = [](double a, double b) {
      return a <= kMostMismatch * b && b <= kMostMismatch * a;
    };
    if (row_sizes_.empty() || !are_near(shift, shift_)) return false;
    if (solves_ * cost_.solve > kWorkBeforeRenewal * cost_.factor &&
        (shift != shift_ || !std::ranges::equal(pencil.stiffness, stiffness_)))
      return false;
    return std::ranges::equal(row_sizes(pencil, shift, lu_.scales()), row_sizes_, are_near);
  }

  std::shared_ptr<PencilSource> source_;
  ScaledLu<double> lu_;
  // What was factorised.
  double shift_ = 0;
  arma::vec stiffness_;
  arma::vec row_sizes_;
  InverseCost cost_;
  mutable std::mutex solving_;  // the libraries solve in a workspace of the factors
  mutable double solves_ = 0;
};

}  // namespace

std::unique_ptr<Preconditioner> lu_for_each_shift(std::shared_ptr<PencilSource> source) {
  return std::make_unique<LuForEachShift>(std::move(source));
}

std::unique_ptr<Preconditioner> lu_for_all_shifts(std::shared_ptr<PencilSource> source) {
  return std::make_unique<LuForAllShifts>(std::move(source));
}

}  // namespace nngp::inline dae
