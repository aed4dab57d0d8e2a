#include "geometry/shape/patch.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "base/linalg.h"

namespace nngp {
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
    double term = 1;
    for (int k = 1; k <= order; ++k) term *= k / radius_;
    for (int power = order; power <= degree_; ++power) {
      powers[axis][power] = term;
      term *= x * (power + 1) / (power + 1 - order);
    }
  }
  for (int k = 0; k <= (dimension_ == 2 ? 0 : degree_); ++k) {
    for (int j = 0; j + k <= degree_; ++j) {
      for (int i = 0; i + j + k <= degree_; ++i)
        *out++ = powers[0][i] * powers[1][j] * powers[2][k];
    }
  }
}

void PatchBasis::evaluate(const Place& place, const std::vector<int>& orders, double* out) const {
  // There are few different orders, and very many calls.
  thread_local std::map<std::vector<int>, std::vector<KernelTerm>> known;
  std::vector<KernelTerm>& terms = known[orders];
  if (terms.empty()) terms = kernel_terms(orders);
  const double factor = whole_power(radius_, -std::accumulate(orders.begin(), orders.end(), 0));
  for (const int member : members_) {
    const Place offset = 1 / radius_ * (place - (*places_)[member]);
    const double r = length_of(offset);
    double sum = 0;
    for (size_t k = 0; k < terms.size() && r > 1e-30; ++k) {
      const KernelTerm& term = terms[k];
      sum += term.factor * whole_power(r, term.radial) * whole_power(offset[0], term.powers[0]) *
             whole_power(offset[1], term.powers[1]) * whole_power(offset[2], term.powers[2]);
    }
    *out++ = factor * sum;
  }
  evaluate_trend(place, orders, out);
}

arma::mat PatchBasis::trend() const {
  const std::vector<int> no_orders(dimension_);
  arma::mat terms(trend_terms(dimension_, degree_), members_.size(), arma::fill::none);
  for (uword k = 0; k < terms.n_cols; ++k)
    evaluate_trend((*places_)[members_[k]], no_orders, terms.colptr(k));
  return terms.t();
}

arma::mat PatchBasis::kernel(const arma::uvec& rows, const arma::uvec& columns) const {
  arma::mat offsets(rows.n_elem, 3, arma::fill::none);
  const auto scaled = [&](uword position) {
    return 1 / radius_ * ((*places_)[members_[position]] - middle_);
  };
  for (uword i = 0; i < rows.n_elem; ++i) {
    const Place place = scaled(rows[i]);
    for (int axis = 0; axis < 3; ++axis) offsets.at(i, axis) = place[axis];
  }
  arma::mat values(rows.n_elem, columns.n_elem, arma::fill::none);
  for (uword j = 0; j < columns.n_elem; ++j) {
    const Place other = scaled(columns[j]);
    double* column = values.colptr(j);
    for (uword i = 0; i < rows.n_elem; ++i) {
      const Place offset = Place{{offsets.at(i, 0), offsets.at(i, 1), offsets.at(i, 2)}} - other;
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
  among_fixed_ = basis_.kernel(fixed_, fixed_);
  const arma::mat across = basis_.kernel(free_, fixed_);
  coupling_ = across - combination_ * among_fixed_;
  const arma::mat half = (across + coupling_) / 2 * combination_.t();
  reduced_ = half + half.t() - basis_.kernel(free_, free_);
  singular_ = !reduced_.empty() && !cholesky(reduced_);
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

}  // namespace nngp
