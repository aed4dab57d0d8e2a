#include "stencil/linear_solver.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <utility>

#include <numeric>
#include <span>

#include "base/interrupt.h"
#include "base/random.h"

namespace nngp {
namespace {

// A solve always gains this much, so that a small correction is not taken for none.
constexpr double kLeastReduction = 0.02;
// GMRES restarts when its basis has this many numbers (160 MB), but keeps enough vectors for the
// few dozen iterations that are usual.
constexpr double kBasisNumbers = 2e7;
constexpr double kLeastBasis = 50;
constexpr int kMostGmresIterations = 500;

// The least-squares problem of GMRES, kept triangular by Givens rotations.
template <class Number>
class KrylovFit {
 public:
  explicit KrylovFit(double norm) : right_{Number(norm)} {}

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

template <class Visit>
void RoughMatrix::for_entries(const Visit& visit) const {
  const int nodes = system_.grid().size();
  for (const LinearRows* part : system_.linear_rows()) {
    for (const LinearRows::Term& term : part->terms) {
      const SparseRows& stencil =
          term.stencil->rough && !exact_ ? *term.stencil->rough : term.stencil->weights;
      for (int k = 0; k < count_of(part->rows); ++k) {
        for (int entry = stencil.starts[k]; entry < stencil.starts[k + 1] && part->rows[k] >= 0;
             ++entry)
          visit(term, k, part->rows[k], term.input.field * nodes + stencil.columns[entry],
                stencil.weights[entry]);
      }
    }
  }
}

RoughMatrix::RoughMatrix(const GridSystem& system, bool many)
    : system_(system), exact_(many || !system.has_rough_twins()) {
  // The entries are counted into their columns, and then each column's are merged by row.
  std::vector<size_t> firsts(system.size() + 1);
  for_entries([&](const LinearRows::Term&, int, int, int column, double) { ++firsts[column + 1]; });
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  std::vector<int> places(firsts.back());  // first their rows, and then their places in the pattern
  std::vector<size_t> next = firsts;
  for_entries([&](const LinearRows::Term&, int, int row, int column, double) {
    places[next[column]++] = row;
  });
  SparsePattern pattern{{0}, {}, system.grid().cloud != nullptr, system.grid().size()};
  std::vector<int> place_of_row(system.size(), -1);
  for (int column = 0; column < system.size(); ++column) {
    const std::span<int> own(places.data() + firsts[column], firsts[column + 1] - firsts[column]);
    const int start = pattern.starts.back();
    for (const int row : own) {
      if (place_of_row[row] < start) pattern.rows.push_back(row);
      place_of_row[row] = start;
    }
    std::sort(pattern.rows.begin() + start, pattern.rows.end());
    for (int place = start; place < count_of(pattern.rows); ++place)
      place_of_row[pattern.rows[place]] = place;
    for (int& entry : own) entry = place_of_row[entry];
    pattern.starts.push_back(count_of(pattern.rows));
  }
  positions_.reserve(places.size());
  for_entries([&](const LinearRows::Term&, int, int, int column, double) {
    positions_.push_back(places[firsts[column]++]);
  });
  pattern_ = std::make_shared<const SparsePattern>(std::move(pattern));
}

void RoughMatrix::update(const arma::vec& field_scales) {
  const int nodes = system_.grid().size();
  const int of_fields = count_of(field_scales) * nodes;
  scales_ = arma::join_cols(arma::repelem(field_scales, nodes, 1),
                            arma::ones(system_.size() - of_fields));
  stiffness_.zeros(pattern_->rows.size());
  mass_.zeros(pattern_->rows.size());
  const int* position = positions_.data();
  for_entries([&](const LinearRows::Term& term, int k, int, int column, double weight) {
    (term.input.rate ? mass_ : stiffness_)[*position++] += term.slope[k] * weight * scales_[column];
  });
  if (of_fields == system_.size()) return;
  // A constant source is in units of the weakest row that it is in.
  arma::vec largest(system_.size());
  for (int entry = 0; entry < pattern_->starts[of_fields]; ++entry)
    largest[pattern_->rows[entry]] =
        std::max(largest[pattern_->rows[entry]], std::abs(stiffness_[entry]));
  largest.replace(0, kInfinity);
  for (int column = of_fields; column < system_.size(); ++column) {
    double least = kInfinity;
    for (int entry = pattern_->starts[column]; entry < pattern_->starts[column + 1]; ++entry)
      least = std::min(least, largest[pattern_->rows[entry]]);
    scales_[column] = std::isfinite(least) ? least : 1;
    for (int entry = pattern_->starts[column]; entry < pattern_->starts[column + 1]; ++entry)
      stiffness_[entry] *= scales_[column];
  }
}

template <class Number>
bool LinearSolver<Number>::factor(Number shift) {
  throw_if_interrupted();
  shift_ = shift;
  return lu_->factor(matrix_.stiffness() + shift * matrix_.mass());
}

template <class Number>
bool LinearSolver<Number>::solve(arma::Col<Number>& b, double enough, double least_share) const {
  lu_->solve(b);
  if (!b.is_finite() || (!matrix_.is_exact() && !iterate(b, enough, least_share))) return false;
  b = b % matrix_.scales();
  return true;
}

template <class Number>
bool LinearSolver<Number>::solve_rows(arma::Mat<Number>& b, double least_share) const {
  arma::Mat<Number> columns = b.st();
  lu_->solve(columns);
  for (uword k = 0; k < columns.n_cols; ++k) {
    arma::Col<Number> column(columns.colptr(k), columns.n_rows, false, true);
    if (!column.is_finite() || (!matrix_.is_exact() && !iterate(column, 0, least_share)))
      return false;
    column = column % matrix_.scales();
  }
  b = columns.st();
  return true;
}

// Preconditioned from the left, so the residual is in the units of the solution. x comes in as the
// preconditioned right-hand side.
template <class Number>
bool LinearSolver<Number>::iterate(arma::Col<Number>& x, double enough, double least_share) const {
  const auto size = static_cast<double>(x.n_elem);
  const auto apply = [&](const arma::Col<Number>& v) {
    arma::Col<Number> product =
        matrix_.system().times(shift_, arma::Col<Number>(v % matrix_.scales()));
    lu_->solve(product);
    return product;
  };
  const arma::Col<Number> right = x;
  arma::Col<Number> residual = x;
  double norm = arma::norm(residual);
  // A step's shift keeps the preconditioner from hiding a large correction behind a small one.
  if (shift_ != Number(0) && std::isfinite(enough) && norm <= 2 * enough * std::sqrt(size))
    return true;
  const double goal = std::clamp(enough * std::sqrt(size), least_share * norm,
                                 std::max(least_share, kLeastReduction) * norm);
  const auto longest = static_cast<uword>(
      std::clamp<double>(kBasisNumbers / size, kLeastBasis, kMostGmresIterations));
  arma::Mat<Number> basis(x.n_elem, longest + 1, arma::fill::none);
  x.zeros();
  for (int iterations = 0; norm > goal && iterations < kMostGmresIterations;) {
    KrylovFit<Number> fit(norm);
    basis.col(0) = residual / norm;
    uword count = 0;
    while (norm > goal && count < longest && iterations++ < kMostGmresIterations) {
      throw_if_interrupted();
      arma::Col<Number> next = apply(basis.col(count++));
      arma::Col<Number> column(count);
      const arma::Mat<Number> known(basis.memptr(), basis.n_rows, count, false, true);
      for (int pass = 0; pass < 2; ++pass) {  // the second takes out the first one's rounding
        const arma::Col<Number> overlap = known.t() * next;
        next -= known * overlap;
        column += overlap;
      }
      const double below = arma::norm(next);
      norm = fit.add(column, below);
      if (below > 0) basis.col(count) = next / below;
    }
    x += basis.head_cols(count) * fit.weights();
    if (norm > goal) norm = arma::norm(residual = right - apply(x));
  }
  return norm <= goal && x.is_finite();
}

template class LinearSolver<double>;
template class LinearSolver<std::complex<double>>;

arma::vec rounding_noise(const GridSystem& system, const LinearSolver<double>& solver,
                         const arma::vec& state, double shift) {
  constexpr double kRoughly = 0.2;
  Random random(0, Stream::kNoise);
  arma::vec change = system.magnitudes(state, shift);
  change.transform(
      [&](double size) { return (2 * random.uniform() - 1) * arma::datum::eps * size; });
  if (!solver.solve(change, kInfinity, kRoughly)) change.zeros();
  return system.nodal_sizes(change) + arma::datum::eps * system.nodal_sizes(state);
}

arma::vec usable_scales(arma::vec sizes) {
  sizes.replace(0, sizes.max() > 0 ? sizes.max() : 1);
  return sizes;
}

}  // namespace nngp
