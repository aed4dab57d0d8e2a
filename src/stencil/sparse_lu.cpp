#include "stencil/sparse_lu.h"

#include <klu.h>

#include <complex>
#include <new>
#include <type_traits>

namespace nngp {
namespace {

// Old pivots are kept while the factors grow by less than the inverse of this, which leaves half
// the digits: enough for a solve that Newton's method corrects.
constexpr double kLeastPivotGrowth = 1e-7;

}  // namespace

template <class Number>
struct SparseLu<Number>::State {
  static constexpr bool kReal = std::is_same_v<Number, double>;
  klu_common common{};
  klu_symbolic* symbolic = nullptr;
  klu_numeric* numeric = nullptr;
};

template <class Number>
SparseLu<Number>::SparseLu(std::shared_ptr<const SparsePattern> pattern)
    : pattern_(std::move(pattern)), state_(std::make_unique<State>()) {
  klu_defaults(&state_->common);
  state_->common.btf = 0;  // a grid's matrix is one block
  state_->symbolic =
      klu_analyze(count_of(pattern_->starts) - 1, const_cast<int*>(pattern_->starts.data()),
                  const_cast<int*>(pattern_->rows.data()), &state_->common);
  if (state_->symbolic == nullptr) throw std::bad_alloc();
}

template <class Number>
SparseLu<Number>::~SparseLu() {
  (State::kReal ? klu_free_numeric : klu_z_free_numeric)(&state_->numeric, &state_->common);
  klu_free_symbolic(&state_->symbolic, &state_->common);
}

template <class Number>
bool SparseLu<Number>::factor(arma::Col<Number> values) {
  if (!values.is_finite()) return false;
  auto& [common, symbolic, numeric] = *state_;
  int* starts = const_cast<int*>(pattern_->starts.data());
  int* rows = const_cast<int*>(pattern_->rows.data());
  auto* numbers = reinterpret_cast<double*>(values.memptr());
  if (numeric != nullptr &&
      (State::kReal ? klu_refactor : klu_z_refactor)(starts, rows, numbers, symbolic, numeric,
                                                     &common) != 0 &&
      (State::kReal ? klu_rgrowth : klu_z_rgrowth)(starts, rows, numbers, symbolic, numeric,
                                                   &common) != 0 &&
      common.rgrowth > kLeastPivotGrowth)
    return true;
  (State::kReal ? klu_free_numeric : klu_z_free_numeric)(&numeric, &common);
  numeric = (State::kReal ? klu_factor : klu_z_factor)(starts, rows, numbers, symbolic, &common);
  if (common.status == KLU_OUT_OF_MEMORY || common.status == KLU_TOO_LARGE) throw std::bad_alloc();
  return numeric != nullptr;
}

template <class Number>
void SparseLu<Number>::solve(arma::Mat<Number>& b) const {
  (State::kReal ? klu_solve : klu_z_solve)(state_->symbolic, state_->numeric,
                                           static_cast<int>(b.n_rows), static_cast<int>(b.n_cols),
                                           reinterpret_cast<double*>(b.memptr()), &state_->common);
}

template class SparseLu<double>;
template class SparseLu<std::complex<double>>;

}  // namespace nngp
