#include "optimize/lbfgsb.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <utility>

#include "base/process/interrupt.h"
#include "base/process/time_limit.h"

// L-BFGS-B 3.0 has no header. The last two arguments are the lengths of the Fortran strings.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void setulb_(const int* n, const int* m, double* x, const double* lower,
                        const double* upper, const int* bound_kinds, double* f, double* g,
                        const double* factr, const double* pgtol, double* work, int* index_work,
                        char* task, const int* iprint, char* csave, int* lsave, int* isave,
                        double* dsave, size_t task_length, size_t csave_length);

namespace nngp::inline optimize {
namespace {

// A network's loss is badly conditioned, and its gradient costs far more than these do.
constexpr int kCorrections = 50;
constexpr int kSilent = -1;
constexpr double kNoTolerance = 0;

// The library's state. It asks for values by returning, and is called again with them.
class ReverseCall {
 public:
  explicit ReverseCall(int size)
      : size_(size),
        bounds_(size),
        bound_kinds_(size),
        work_((2 * kCorrections + 5) * bounds_.size() +
              size_t{11 * kCorrections + 8} * kCorrections),
        index_work_(3 * bounds_.size()) {
    task_.fill(' ');
    std::ranges::copy(std::string_view("START"), task_.begin());
  }

  // Moves x to where f and g are wanted next. False when the search has ended.
  bool next(arma::vec& x, double f, arma::vec& g) {
    do {
      setulb_(&size_, &kCorrections, x.memptr(), bounds_.data(), bounds_.data(),
              bound_kinds_.data(), &f, g.memptr(), &kNoTolerance, &kNoTolerance, work_.data(),
              index_work_.data(), task_.data(), &kSilent, saved_text_.data(), saved_flags_.data(),
              saved_integers_.data(), saved_numbers_.data(), task_.size(), saved_text_.size());
    } while (says("NEW_X"));
    return says("FG");
  }

  [[nodiscard]] bool says(std::string_view word) const {
    return std::string_view(task_.data(), task_.size()).starts_with(word);
  }

 private:
  int size_;
  std::vector<double> bounds_;
  std::vector<int> bound_kinds_;  // 0: none
  std::vector<double> work_;
  std::vector<int> index_work_;
  std::array<char, 60> task_{};
  std::array<char, 60> saved_text_{};
  std::array<int, 4> saved_flags_{};
  std::array<int, 44> saved_integers_{};
  std::array<double, 29> saved_numbers_{};
};

}  // namespace

Minimum minimize_lbfgsb(const Objective& objective, arma::vec start, int max_evaluations) {
  Minimum best{start, kInfinity, 0, Stop::kBudget, ""};
  arma::vec x = std::move(start);
  arma::vec gradient(x.size());
  ReverseCall search(count_of(x));
  double value = 0;
  while (best.evaluations == 0 || (best.evaluations < max_evaluations && !out_of_time())) {
    throw_if_interrupted();
    if (!search.next(x, value, gradient)) {
      best.stop = search.says("CONV") ? Stop::kConverged : Stop::kStalled;
      break;
    }
    value = objective(x, gradient);
    ++best.evaluations;
    if (!std::isfinite(value) || !gradient.is_finite()) {
      if (best.evaluations == 1) return {x, kInfinity, 1, Stop::kFailed, "the loss is not finite"};
      // The library takes infinity for convergence. A large value makes it step back.
      value = 1e3 * (std::abs(best.value) + 1);
      gradient.zeros();
    } else if (value < best.value) {
      best.value = value;
      best.x = x;
    }
  }
  return best;
}

}  // namespace nngp::inline optimize
