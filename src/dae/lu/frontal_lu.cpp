#include "dae/lu/frontal_lu.h"

#include <dmumps_c.h>
#include <zmumps_c.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/process/interrupt.h"
#include "dae/lu/thin_blas.h"

namespace nngp::inline dae {
namespace {

std::mutex mumps_mutex;

// Its manual numbers the controls from 1.
enum class Control {
  kErrors = 1,
  kDiagnostics,
  kStatistics,
  kVerbosity,
  kMatching = 6,
  kOrdering,
  kScaling,
  kSpareRoom = 14
};
enum class Job { kEnd = -2, kBegin, kAnalyse = 1, kFactor, kSolve };
constexpr int kNoCommunicator = -987654;
// Approximate minimum fill. PORD's nested dissection was no quicker in all.
constexpr int kOrderingByFill = 2;
// The threshold for pivoting, relative to the column. The row u_t - v = 0 has a small diagonal that
// does no harm, and Newton's method corrects the digits that other small pivots cost.
constexpr double kLeastPivot = 1e-6;
// Pivots that are put off take room beyond the estimate. It then reports one of these, and is to be
// given more.
constexpr std::array kWantsRoom{-8, -9};
constexpr int kFirstSpareRoom = 20;  // percent
constexpr int kMostSpareRoom = 2000;
constexpr std::array kOutOfMemory{-5, -7, -13};
// By its structure, and by its values.
constexpr std::array kSingular{-6, -10};

// The measured costs, in operations: of assembling an entry of the fronts, of a dense flop, and of
// the bookkeeping for each unknown in a solve.
constexpr double kAssemblyOperations = 20;
constexpr double kDenseFlopsPerOperation = 20;
constexpr double kSolveOverhead = 100;

template <class Number>
class FrontalLu final : public SparseLu<Number> {
 public:
  explicit FrontalLu(std::shared_ptr<const SparsePattern> pattern) : pattern_(std::move(pattern)) {
    state_.comm_fortran = kNoCommunicator;
    state_.par = 1;
    run(Job::kBegin);
    for (const Control quiet : {Control::kErrors, Control::kDiagnostics, Control::kStatistics,
                                Control::kVerbosity, Control::kMatching, Control::kScaling})
      control(quiet) = 0;
    control(Control::kOrdering) = kOrderingByFill;
    control(Control::kSpareRoom) = kFirstSpareRoom;
    state_.cntl[0] = kLeastPivot;
  }

  ~FrontalLu() override { run(Job::kEnd); }

  bool factor(arma::Col<Number> values) override {
    if (!values.is_finite()) return false;
    std::vector<int> rows = pattern_->rows;
    std::vector<int> columns(rows.size());
    for (int column = 1; column < count_of(pattern_->starts); ++column)
      std::fill(columns.begin() + pattern_->starts[column - 1],
                columns.begin() + pattern_->starts[column], column);
    row_factors_ = row_factors(count_of(pattern_->starts) - 1, rows, values);
    if (!row_factors_.is_finite()) return false;
    for (size_t k = 0; k < rows.size(); ++k) values[k] *= row_factors_[rows[k]++];
    state_.nnz = count_of(rows);
    state_.irn = rows.data();
    state_.jcn = columns.data();
    state_.a = reinterpret_cast<decltype(state_.a)>(values.memptr());
    state_.n = count_of(row_factors_);
    if (!analysed_) run(Job::kAnalyse);
    analysed_ = analysed_ || state_.infog[0] >= 0;
    if (analysed_) run(Job::kFactor);
    while (has_failed_with(kWantsRoom) && control(Control::kSpareRoom) < kMostSpareRoom) {
      control(Control::kSpareRoom) *= 2;
      run(Job::kFactor);
    }
    // Only a matrix that is singular, or nearly, puts off so many pivots.
    if (has_failed_with(kSingular) || has_failed_with(kWantsRoom)) return false;
    require_success("factorising");
    return true;
  }

  void solve(arma::Mat<Number>& b) const override {
    for (uword j = 0; j < b.n_cols; ++j) {
      for (uword i = 0; i < b.n_rows; ++i) b.at(i, j) *= row_factors_[i];
    }
    state_.rhs = reinterpret_cast<decltype(state_.rhs)>(b.memptr());
    state_.nrhs = static_cast<int>(b.n_cols);
    state_.lrhs = state_.n;
    const ThinBlas blas;
    run(Job::kSolve);
    require_success("solving");
  }

  // INFOG(29) is the number of entries of the factors, in millions if it is negative. RINFOG(3) is
  // the number of flops.
  [[nodiscard]] InverseCost cost() const override {
    const double entries = state_.infog[28] < 0 ? -1e6 * state_.infog[28] : state_.infog[28];
    return frontal_cost(state_.n, entries, state_.rinfog[2]);
  }

 private:
  static constexpr bool kReal = std::is_same_v<Number, double>;

  int& control(Control which) { return state_.icntl[static_cast<int>(which) - 1]; }

  [[nodiscard]] bool has_failed_with(std::span<const int> codes) const {
    return std::ranges::count(codes, state_.infog[0]) > 0;
  }

  void require_success(const char* work) const {
    if (has_failed_with(kOutOfMemory)) throw std::bad_alloc();
    if (state_.infog[0] >= 0) return;
    throw NumericalError(
        "MUMPS failed while {} a system of {} unknowns, with INFOG(1) = {} and INFOG(2) = {}; "
        "raise solver.tolerance, for a smaller one",
        work, state_.n, state_.infog[0], state_.infog[1]);
  }

  void run(Job job) const {
    const std::scoped_lock lock(mumps_mutex);
    const ExitIsFailure guard(
        "MUMPS aborted, as it does when memory runs out; raise solver.tolerance, or use a larger "
        "machine");
    state_.job = static_cast<int>(job);
    if constexpr (kReal) {
      dmumps_c(&state_);
    } else {
      zmumps_c(&state_);
    }
  }

  std::shared_ptr<const SparsePattern> pattern_;
  arma::vec row_factors_;
  bool analysed_ = false;
  mutable std::conditional_t<kReal, DMUMPS_STRUC_C, ZMUMPS_STRUC_C> state_{};
};

}  // namespace

InverseCost frontal_cost(double unknowns, double entries, double flops) {
  return {kAssemblyOperations * entries + flops / kDenseFlopsPerOperation,
          entries + kSolveOverhead * unknowns};
}

template <class Number>
std::unique_ptr<SparseLu<Number>> frontal_lu(std::shared_ptr<const SparsePattern> pattern) {
  return std::make_unique<FrontalLu<Number>>(std::move(pattern));
}

template std::unique_ptr<SparseLu<double>> frontal_lu(std::shared_ptr<const SparsePattern>);
template std::unique_ptr<SparseLu<std::complex<double>>> frontal_lu(
    std::shared_ptr<const SparsePattern>);

}  // namespace nngp::inline dae
