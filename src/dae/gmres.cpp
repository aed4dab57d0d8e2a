#include "dae/gmres.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "base/process/interrupt.h"

namespace nngp::inline dae {
namespace {

// GMRES restarts when its basis has this many numbers (160 MB), but keeps enough vectors for the
// few dozen iterations that are usual.
constexpr double kBasisNumbers = 2e7;
constexpr double kLeastBasis = 50;
constexpr int kMostGmresIterations = 500;

// min ‖β e₁ - H y‖ for Arnoldi's Hessenberg matrix H, kept triangular by Givens rotations.
template <class Number>
class HessenbergLeastSquares {
 public:
  explicit HessenbergLeastSquares(double norm) : right_{Number(norm)} {}

  // Adds a column of the Hessenberg matrix, and returns the norm of the residual.
  double add(arma::Col<Number> column, double below) {
    for (size_t k = 0; k < rotations_.size(); ++k) {
      const auto [c, s] = rotations_[k];
      const Number upper = column[k];
      column[k] = conjugate(c) * upper + s * column[k + 1];
      column[k + 1] = c * column[k + 1] - s * upper;
    }
    const double length = std::hypot(std::abs(column.back()), below);
    rotations_.emplace_back(column.back() / length, below / length);
    column.back() = length;
    columns_.push_back(column);
    right_.push_back(-rotations_.back().second * right_.back());
    right_[right_.size() - 2] *= conjugate(rotations_.back().first);
    return std::abs(right_.back());
  }

  [[nodiscard]] arma::Col<Number> weights() const {
    arma::Col<Number> x(right_.data(), columns_.size());
    for (uword k = x.n_elem; k-- > 0;) {
      x[k] /= columns_[k][k];
      x.head(k) -= x[k] * columns_[k].head(k);
    }
    return x;
  }

 private:
  static Number conjugate(Number value) {
    if constexpr (std::is_same_v<Number, double>) {
      return value;
    } else {
      return std::conj(value);
    }
  }

  std::vector<Number> right_;
  std::vector<std::pair<Number, double>> rotations_;
  std::vector<arma::Col<Number>> columns_;
};

}  // namespace

template <class Number>
GmresSummary gmres(const LinearOperator<Number>& apply, arma::Col<Number>& x, double goal) {
  const arma::Col<Number> right = x;
  arma::Col<Number> residual = x;
  double norm = arma::norm(residual);
  const auto longest = static_cast<uword>(
      std::clamp<double>(kBasisNumbers / count_of(x), kLeastBasis, kMostGmresIterations));
  arma::Mat<Number> basis(x.n_elem, longest + 1, arma::fill::none);
  x.zeros();
  int iterations = 0;
  while (norm > goal && iterations < kMostGmresIterations) {
    HessenbergLeastSquares<Number> least_squares(norm);
    basis.col(0) = residual / norm;
    uword count = 0;
    for (; norm > goal && count < longest && iterations < kMostGmresIterations; ++iterations) {
      throw_if_interrupted();
      arma::Col<Number> next = apply(basis.col(count++));
      arma::Col<Number> column(count);
      const arma::Mat<Number> known(basis.memptr(), basis.n_rows, count, false, true);
      for (int pass = 0; pass < 2; ++pass) {  // Gram-Schmidt, with one reorthogonalisation
        const arma::Col<Number> overlap = known.t() * next;
        next -= known * overlap;
        column += overlap;
      }
      const double below = arma::norm(next);
      norm = least_squares.add(column, below);
      if (below > 0) basis.col(count) = next / below;
    }
    x += basis.head_cols(count) * least_squares.weights();
    if (norm > goal) norm = arma::norm(residual = right - apply(x));
  }
  return {norm <= goal && x.is_finite(), iterations};
}

template GmresSummary gmres(const LinearOperator<double>&, arma::vec&, double);
template GmresSummary gmres(const LinearOperator<std::complex<double>>&, arma::cx_vec&, double);

}  // namespace nngp::inline dae
