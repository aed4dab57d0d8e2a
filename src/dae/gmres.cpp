#include "dae/gmres.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <deque>
#include <utility>
#include <vector>

#include "base/columns.h"
#include "base/process/interrupt.h"
#include "dae/preconditioner.h"

namespace nngp::inline dae {
namespace {

// GMRES restarts when its basis has this many numbers (160 MB), but keeps enough vectors for the
// few dozen iterations that are usual.
constexpr double kBasisNumbers = 2e7;
constexpr double kLeastBasis = 50;
constexpr int kMostGmresIterations = 500;

// min ‖β e₁ - H y‖ for Arnoldi's Hessenberg matrix H, kept triangular by Givens rotations.
class HessenbergLeastSquares {
 public:
  explicit HessenbergLeastSquares(double norm) : right_{Complex(norm)} {}

  // Adds a column of the Hessenberg matrix, and returns the norm of the residual.
  double add(arma::cx_vec column, double below) {
    for (size_t k = 0; k < rotations_.size(); ++k) {
      const auto [c, s] = rotations_[k];
      const Complex upper = column[k];
      column[k] = std::conj(c) * upper + s * column[k + 1];
      column[k + 1] = c * column[k + 1] - s * upper;
    }
    const double length = std::hypot(std::abs(column.back()), below);
    rotations_.emplace_back(column.back() / length, below / length);
    column.back() = length;
    columns_.push_back(column);
    right_.push_back(-rotations_.back().second * right_.back());
    right_[right_.size() - 2] *= std::conj(rotations_.back().first);
    return std::abs(right_.back());
  }

  [[nodiscard]] arma::cx_vec weights() const {
    arma::cx_vec x(right_.data(), columns_.size());
    for (uword k = x.n_elem; k-- > 0;) {
      x[k] /= columns_[k][k];
      x.head(k) -= x[k] * columns_[k].head(k);
    }
    return x;
  }

 private:
  std::vector<Complex> right_;
  std::vector<std::pair<Complex, double>> rotations_;
  std::vector<arma::cx_vec> columns_;
};

double norm_of(const arma::mat& x) { return euclidean_norm(x.memptr(), count_of(x)); }

// Both take a block of rows at a time, so that each part comes from memory only once.
constexpr int kRowsAtATime = 2 * kCacheBlock;

// aᴴ b
Complex overlap_of(const arma::mat& a, const arma::mat& b) {
  const auto rows = static_cast<int>(a.n_rows);
  if (a.n_cols == 1) return inner_product(a.memptr(), b.memptr(), rows);
  Complex sum = 0;
  for (int first = 0; first < rows; first += kRowsAtATime) {
    const auto product = [&](uword of_a, uword of_b) {
      return inner_product(a.colptr(of_a) + first, b.colptr(of_b) + first,
                           std::min(kRowsAtATime, rows - first));
    };
    sum += Complex(product(0, 0) + product(1, 1), product(0, 1) - product(1, 0));
  }
  return sum;
}

// sum += factor × x
void add_to(arma::mat& sum, Complex factor, const arma::mat& x) {
  const auto rows = static_cast<int>(x.n_rows);
  for (int first = 0; first < rows; first += kRowsAtATime) {
    const auto add = [&](double weight, uword from, uword to) {
      add_multiple(weight, x.colptr(from) + first, sum.colptr(to) + first,
                   std::min(kRowsAtATime, rows - first));
    };
    add(factor.real(), 0, 0);
    if (x.n_cols == 1) continue;
    add(-factor.imag(), 1, 0);
    add(factor.real(), 1, 1);
    add(factor.imag(), 0, 1);
  }
}

}  // namespace

// With modified Gram-Schmidt, which is backward stable here (Paige, Rozložník and Strakoš 2006).
GmresSummary gmres(const LinearOperator& apply, arma::mat& x, const GmresStop& stop) {
  const auto longest = static_cast<size_t>(
      std::clamp<double>(kBasisNumbers / count_of(x), kLeastBasis, kMostGmresIterations));
  const arma::mat right = std::exchange(x, arma::mat(arma::size(x)));
  arma::mat next = right;
  double norm = norm_of(next);

  double goal = stop.goal(norm);
  int iterations = 0;
  const auto goes_on = [&] {
    return norm > goal && iterations < kMostGmresIterations && stop.persists(iterations, norm);
  };
  for (double earlier = 0; goes_on();) {
    HessenbergLeastSquares least_squares(norm);
    std::deque<arma::mat> basis;
    for (double length = norm; basis.size() < longest && length > 0 && goes_on(); ++iterations) {
      throw_if_interrupted();
      next = apply(basis.emplace_back(std::move(next *= 1 / length)));
      arma::cx_vec column(basis.size());
      for (size_t k = 0; k < basis.size(); ++k)
        add_to(next, -(column[k] = overlap_of(basis[k], next)), basis[k]);
      length = norm_of(next);
      norm = least_squares.add(column, length);
      if (norm <= goal)
        goal = std::min(goal, stop.goal(earlier + arma::norm(least_squares.weights())));
    }
    const arma::cx_vec weights = least_squares.weights();
    for (size_t k = 0; k < basis.size(); ++k) add_to(x, weights[k], basis[k]);
    if (!goes_on()) break;
    earlier = norm_of(x);
    norm = norm_of(next = right - apply(x));
  }
  return {norm <= goal && all_finite(x), iterations};
}

}  // namespace nngp::inline dae
