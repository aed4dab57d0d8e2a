#include "geometry/cloud/patch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>

#include "base/linalg.h"

namespace nngp::inline geometry {
namespace {

constexpr int kMostTrendDegree = 16;

// With s = r², a derivative of s^2.5 is a sum of factor × Π x^powers × r^radial.
struct KernelTerm {
  double factor;
  std::array<int, 3> powers;
  int radial;
};

std::vector<KernelTerm> kernel_terms(const std::vector<int>& orders) {
  std::vector<KernelTerm> terms{{1, {}, 5}};
  for (int axis = 0; axis < count_of(orders); ++axis) {
    for (int count = 0; count < orders[axis]; ++count) {
      std::vector<KernelTerm> next;
      for (const KernelTerm& term : terms) {
        ++next.emplace_back(KernelTerm{term.factor * term.radial, term.powers, term.radial - 2})
              .powers[axis];
        if (term.powers[axis] > 0)
          --next.emplace_back(KernelTerm{term.factor * term.powers[axis], term.powers, term.radial})
                .powers[axis];
      }
      terms = std::move(next);
    }
  }
  return terms;
}

double whole_power(double base, int exponent) {
  double product = 1;
  for (int k = 0; k < std::abs(exponent); ++k) product *= base;
  return exponent < 0 ? 1 / product : product;
}

}  // namespace

PatchBasis::PatchBasis(const std::vector<Place>& places, std::vector<int> members, int dimension,
                       int degree)
    : places_(&places), members_(std::move(members)), dimension_(dimension), degree_(degree) {
  const Place& first = places[members_[0]];
  Place sum;
  for (const int member : members_) sum = sum + (places[member] - first);
  middle_ = first + 1.0 / count_of(members_) * sum;
  for (const int member : members_)
    radius_ = std::max(radius_, distance_between(places[member], middle_));
  if (radius_ == 0) radius_ = 1;
}

int PatchBasis::trend_terms(int dimension, int degree) {
  return (degree + 1) * (degree + 2) / 2 * (dimension == 2 ? 3 : degree + 3) / 3;
}

void PatchBasis::evaluate_trend(const Place& place, const std::vector<int>& orders,
                                double* out) const {
  std::array<std::array<double, kMostTrendDegree + 1>, 3> powers{};
  powers[2][0] = dimension_ == 2 ? 1 : 0;
  for (int axis = 0; axis < dimension_; ++axis) {
    const int order = orders[axis];
    const double x = (place[axis] - middle_[axis]) / radius_;
    double term = whole_power(radius_, -order);
    for (int power = order; power <= degree_; ++power) {
      int falling = 1;
      for (int k = 0; k < order; ++k) falling *= power - k;
      powers[axis][power] = falling * term;
      term *= x;
    }
  }
  for (int k = 0; k <= (dimension_ == 2 ? 0 : degree_); ++k) {
    for (int j = 0; j + k <= degree_; ++j) {
      const double across = powers[1][j] * powers[2][k];
      for (int i = 0; i + j + k <= degree_; ++i) *out++ = powers[0][i] * across;
    }
  }
}

arma::mat PatchBasis::offsets_from(const Place& place) const {
  arma::mat offsets(members_.size(), 3, arma::fill::none);
  for (uword k = 0; k < offsets.n_rows; ++k) {
    const Place offset = 1 / radius_ * ((*places_)[members_[k]] - place);
    for (int axis = 0; axis < 3; ++axis) offsets.at(k, axis) = offset[axis];
  }
  return offsets;
}

void PatchBasis::evaluate(const Place& place, const std::vector<int>& orders, double* out) const {
  thread_local std::map<std::vector<int>, std::vector<KernelTerm>> known;
  std::vector<KernelTerm>& terms = known[orders];
  if (terms.empty()) terms = kernel_terms(orders);
  // The offsets point away from the place, so each order changes the sign.
  const double factor = whole_power(-radius_, -std::accumulate(orders.begin(), orders.end(), 0));
  const arma::mat offsets = offsets_from(place);
  const arma::vec squares =
      arma::square(offsets.col(0)) + arma::square(offsets.col(1)) + arma::square(offsets.col(2));
  const arma::vec lengths = arma::sqrt(squares);
  arma::vec sums(out, members_.size(), false, true);
  sums.zeros();
  arma::vec part;
  for (const KernelTerm& term : terms) {
    part = factor * term.factor * lengths;
    for (int power = 1; power < term.radial; power += 2) part %= squares;
    // What such a power multiplies vanishes faster, so any divisor will do at the place itself.
    for (int power = 1; power > term.radial; power -= 2)
      part /= arma::clamp(squares, 1e-60, kInfinity);
    for (int axis = 0; axis < dimension_; ++axis) {
      for (int power = 0; power < term.powers[axis]; ++power) part %= offsets.col(axis);
    }
    sums += part;
  }
  evaluate_trend(place, orders, out + members_.size());
}

// In the order of evaluate_trend. Each monomial is an earlier one times a coordinate.
arma::mat PatchBasis::trend() const {
  const arma::mat offsets = offsets_from(middle_);
  arma::mat terms(members_.size(), trend_terms(dimension_, degree_), arma::fill::none);
  terms.col(0).ones();
  uword next = 1;
  const auto raise = [&](uword earlier, int axis) {
    std::transform(terms.begin_col(earlier), terms.end_col(earlier), offsets.begin_col(axis),
                   terms.begin_col(next), std::multiplies<>());
    return next++;
  };
  uword plane = 0;
  for (int k = 0; k <= (dimension_ == 2 ? 0 : degree_); ++k) {
    if (k > 0) plane = raise(plane, 2);
    uword line = plane;
    for (int j = 0; j + k <= degree_; ++j) {
      if (j > 0) line = raise(line, 1);
      for (int i = 1; i + j + k <= degree_; ++i) raise(next - 1, 0);
    }
  }
  return terms;
}

arma::mat PatchBasis::kernel(const arma::uvec& order) const {
  const arma::mat offsets = offsets_from(middle_).rows(order);
  const double* x = offsets.colptr(0);
  const double* y = offsets.colptr(1);
  const double* z = offsets.colptr(2);
  arma::mat values(order.n_elem, order.n_elem, arma::fill::none);
  for (uword j = 0; j < order.n_elem; ++j) {
    const Place other{{x[j], y[j], z[j]}};
    double* column = values.colptr(j);
    for (uword i = j; i < order.n_elem; ++i) {
      const Place offset = Place{{x[i], y[i], z[i]}} - other;
      const double square = dot(offset, offset);
      column[i] = square * square * std::sqrt(square);
    }
  }
  return values;
}

Patch::Patch(PatchBasis basis) : basis_(std::move(basis)), trend_(basis_.trend()) {
  const arma::uvec order = trend_.n_rows < trend_.n_cols ? arma::uvec() : pivoted_lu(trend_);
  if (order.empty()) return;
  fixed_ = order.head(trend_.n_cols);
  singular_ = false;
  // The kernel is definite only beside a quadratic trend, so a lower one stands alone.
  if (trend_.n_cols <= 4) return;
  free_ = order.tail(order.n_elem - trend_.n_cols);
  combination_ = dependent_rows(trend_);
  const arma::mat kernel = basis_.kernel(order);
  const uword terms = fixed_.n_elem;
  among_fixed_ = arma::symmatl(kernel.submat(0, 0, arma::size(terms, terms)));
  if (free_.empty()) return;
  const arma::mat across = kernel.submat(terms, 0, arma::size(combination_));
  coupling_ = across - combination_ * among_fixed_;
  const arma::mat half = (across + coupling_) / 2 * combination_.t();
  reduced_ = half + half.t() - arma::trimatl(kernel.submat(terms, terms, arma::size(half)));
  singular_ = !cholesky(reduced_);
}

void Patch::solve(arma::mat& columns) const {
  if (singular_) {
    columns.fill(kNan);
    return;
  }
  const arma::mat at_fixed = columns.rows(fixed_);
  arma::mat by_trend = columns.tail_rows(fixed_.n_elem);
  solve_lu(trend_, by_trend, Transpose::kYes);
  arma::mat multipliers = at_fixed;
  arma::mat rest = columns.rows(free_);
  columns.zeros();
  if (!free_.empty()) {
    multipliers -= among_fixed_ * by_trend;
    rest = combination_ * at_fixed + coupling_ * by_trend - rest;
    solve_cholesky(reduced_, rest);
    columns.rows(free_) = rest;
    by_trend -= combination_.t() * rest;
    multipliers -= coupling_.t() * rest;
  }
  solve_lu(trend_, multipliers, Transpose::kNo);
  columns.rows(fixed_) = by_trend;
  columns.tail_rows(fixed_.n_elem) = multipliers;
}

}  // namespace nngp::inline geometry
