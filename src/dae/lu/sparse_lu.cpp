#include "dae/lu/sparse_lu.h"

#include <klu.h>

#include <complex>

#include "dae/lu/band_lu.h"
#include "dae/lu/frontal_lu.h"

namespace nngp::inline dae {
namespace {

// Old pivots are kept while the factors grow by less than the inverse of this, which leaves half
// the digits: enough for a solve that Newton's method corrects.
constexpr double kLeastPivotGrowth = 1e-7;

InverseCost klu_cost(double entries, double flops) { return {flops / 2, entries}; }

template <class Number>
class KluLu final : public SparseLu<Number> {
 public:
  explicit KluLu(std::shared_ptr<const SparsePattern> pattern)
      : pattern_(std::move(pattern)),
        starts_(const_cast<int*>(pattern_->starts.data())),
        rows_(const_cast<int*>(pattern_->rows.data())) {
    klu_defaults(&common_);
    common_.btf = 0;  // a grid's matrix is one block
    symbolic_ = klu_analyze(count_of(pattern_->starts) - 1, starts_, rows_, &common_);
    if (symbolic_ == nullptr) throw std::bad_alloc();
  }

  ~KluLu() override {
    (kReal ? klu_free_numeric : klu_z_free_numeric)(&numeric_, &common_);
    klu_free_symbolic(&symbolic_, &common_);
  }

  bool factor(arma::Col<Number> values) override {
    if (!values.is_finite()) return false;
    auto* numbers = reinterpret_cast<double*>(values.memptr());
    if (numeric_ != nullptr &&
        (kReal ? klu_refactor : klu_z_refactor)(starts_, rows_, numbers, symbolic_, numeric_,
                                                &common_) != 0 &&
        (kReal ? klu_rgrowth : klu_z_rgrowth)(starts_, rows_, numbers, symbolic_, numeric_,
                                              &common_) != 0 &&
        common_.rgrowth > kLeastPivotGrowth)
      return true;
    (kReal ? klu_free_numeric : klu_z_free_numeric)(&numeric_, &common_);
    numeric_ = (kReal ? klu_factor : klu_z_factor)(starts_, rows_, numbers, symbolic_, &common_);
    if (common_.status == KLU_OUT_OF_MEMORY || common_.status == KLU_TOO_LARGE)
      throw std::bad_alloc();
    return numeric_ != nullptr;
  }

  void solve(arma::Mat<Number>& b) const override {
    (kReal ? klu_solve : klu_z_solve)(symbolic_, numeric_, static_cast<int>(b.n_rows),
                                      static_cast<int>(b.n_cols),
                                      reinterpret_cast<double*>(b.memptr()), &common_);
  }

  [[nodiscard]] InverseCost cost() const override {
    if (numeric_ == nullptr) return {};
    (kReal ? klu_flops : klu_z_flops)(symbolic_, numeric_, &common_);
    return klu_cost(static_cast<double>(numeric_->lnz) + numeric_->unz, common_.flops);
  }

 private:
  static constexpr bool kReal = std::is_same_v<Number, double>;

  std::shared_ptr<const SparsePattern> pattern_;
  int* starts_;
  int* rows_;
  mutable klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

}  // namespace

LuChoice choose_lu(double unknowns, double entries, double flops) {
  constexpr double kUsualSolves = 20;  // with one set of factors
  const auto total = [](const LuChoice& one) {
    return one.cost.factor + kUsualSolves * one.cost.solve;
  };
  return std::ranges::min(LuChoice{klu_cost(entries, flops), false},
                          LuChoice{frontal_cost(unknowns, entries, flops), true}, {}, total);
}

template <class Number>
std::unique_ptr<SparseLu<Number>> klu_lu(std::shared_ptr<const SparsePattern> pattern) {
  return std::make_unique<KluLu<Number>>(std::move(pattern));
}

template <class Number>
std::unique_ptr<SparseLu<Number>> SparseLu<Number>::of(
    std::shared_ptr<const SparsePattern> pattern) {
  if (pattern->fills_in) return frontal_lu<Number>(std::move(pattern));
  if (auto band = band_lu<Number>(*pattern)) return band;
  return klu_lu<Number>(std::move(pattern));
}

template std::unique_ptr<SparseLu<double>> klu_lu(std::shared_ptr<const SparsePattern>);
template std::unique_ptr<SparseLu<std::complex<double>>> klu_lu(
    std::shared_ptr<const SparsePattern>);
template class SparseLu<double>;
template class SparseLu<std::complex<double>>;

}  // namespace nngp::inline dae
