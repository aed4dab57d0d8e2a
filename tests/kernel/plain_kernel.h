#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "kernel/registry.h"

// The kernels as the textbook writes them, one pair at a time, differentiated by nested dual
// numbers. It shares no code with the fast path.
namespace nngp::plain {

template <class T>
struct Dual {
  T value;
  T slope;

  Dual(double constant = 0) : value(constant), slope(0) {}
  Dual(T at, T rate) : value(at), slope(rate) {}

  friend Dual operator+(const Dual& a, const Dual& b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  friend Dual operator-(const Dual& a, const Dual& b) {
    return {a.value - b.value, a.slope - b.slope};
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const T ratio = a.value / b.value;
    return {ratio, (a.slope - ratio * b.slope) / b.value};
  }
  friend Dual sqrt(const Dual& a) {
    const T root = sqrt(a.value);
    return {root, a.slope / (root + root)};
  }
  friend Dual exp(const Dual& a) {
    const T power = exp(a.value);
    return {power, a.slope * power};
  }
  friend Dual asin(const Dual& a) { return {asin(a.value), a.slope / sqrt(1 - a.value * a.value)}; }
};

using Number = Dual<Dual<Dual<Dual<double>>>>;
using Point = std::vector<Number>;

inline Number stationary(const std::string& name, const arma::vec& theta, const Point& x,
                         const Point& y) {
  const size_t d = x.size();
  const auto plain = [](const Number& number) { return number.value.value.value.value; };
  double sum = 0;
  for (size_t m = 0; m < d; ++m) {
    if (name == "linear") sum += std::exp(theta[m]) * plain(x[m]) * plain(y[m]);
    if (name == "periodic")
      sum += std::pow(std::sin(std::numbers::pi * plain(x[m] - y[m]) / std::exp(theta[m])) /
                          std::exp(theta[d + m]),
                      2);
  }
  if (name == "linear") return std::exp(theta[d]) * (1 + sum);
  if (name == "periodic") return std::exp(theta[2 * d] - 2 * sum);
  Number r2;
  for (size_t m = 0; m < x.size(); ++m)
    r2 = r2 + (x[m] - y[m]) * (x[m] - y[m]) * std::exp(-2 * theta[m]);
  const double variance = std::exp(theta[x.size()]);
  if (name == "se") return variance * exp(-0.5 * r2);
  if (name == "matern12") return variance * exp(0 - sqrt(r2));
  const Number t = sqrt((name == "matern32" ? 3 : 5) * r2);
  return variance * (name == "matern32" ? 1 + t : 1 + t + t * t / 3) * exp(0 - t);
}

inline Number deep(const KernelSpec& spec, const arma::vec& theta, const Point& x, const Point& y) {
  constexpr double kPi = std::numbers::pi;
  const size_t d = x.size();
  const size_t variances = theta.size() - (spec.learned_center ? d : 0);
  const auto input = [&](const Point& p, const Point& q) {
    Number sum = std::exp(theta[d]);
    for (size_t m = 0; m < d; ++m) {
      const double center = spec.learned_center ? theta[variances + m] : 0;
      sum = sum + std::exp(theta[m]) * (p[m] - center) * (q[m] - center);
    }
    return sum;
  };
  const auto erf_layer = [](const Number& k, const Number& p, const Number& q) {
    return 2 / kPi * asin(2 * k / sqrt((1 + 2 * p) * (1 + 2 * q)));
  };
  std::array<Number, 3> k{input(x, y), input(x, x), input(y, y)};
  for (size_t at = d + 1; at < d + 1 + 2 * spec.depth; at += 2) {
    if (spec.name == "nngp-relu") {
      const Number c = k[0] / sqrt(k[1] * k[2]);
      k = {sqrt(k[1] * k[2]) / (2 * kPi) * (sqrt(1 - c * c) + (kPi / 2 + asin(c)) * c), k[1] / 2,
           k[2] / 2};
    } else {
      k = {erf_layer(k[0], k[1], k[2]), erf_layer(k[1], k[1], k[1]), erf_layer(k[2], k[2], k[2])};
    }
    for (Number& entry : k)
      entry = (at < variances ? std::exp(theta[at]) : 1) * entry +
              (at + 1 < variances ? std::exp(theta[at + 1]) : 0);
  }
  return k[0];
}

// coefficient × ∂_a ∂_b at a point; an axis of -1 is no derivative.
struct Term {
  double coefficient;
  arma::vec point;
  int a;
  int b;
};

inline std::vector<Term> terms_of(const Rows& rows, int row) {
  if (rows.operators.empty()) return {{1, rows.points.col(row), -1, -1}};
  const OperatorLayout layout{rows.dimension()};
  const arma::vec& c = rows.operators.col(row);
  std::vector<Term> terms{{c[0], rows.points.col(row), -1, -1}};
  for (int a = 0; a < layout.dimension; ++a) {
    terms.push_back({c[OperatorLayout::first(a)], rows.points.col(row), a, -1});
    for (int b = 0; b <= a; ++b)
      terms.push_back({(a == b ? 1 : 2) * c[layout.second(a, b)], rows.points.col(row), a, b});
  }
  std::erase_if(terms, [](const Term& term) { return term.coefficient == 0; });
  for (size_t k = 0, own = terms.size(); k < own && !rows.partners.empty(); ++k) {
    terms.push_back({-terms[k].coefficient, rows.partners.col(row), terms[k].a, terms[k].b});
  }
  return terms;
}

inline double covariance(const KernelSpec& spec, const arma::vec& theta, const Rows& left, int i,
                         const Rows& right, int j) {
  double sum = 0;
  for (const Term& s : terms_of(left, i)) {
    for (const Term& t : terms_of(right, j)) {
      Point x(s.point.begin(), s.point.end());
      Point y(t.point.begin(), t.point.end());
      if (s.a >= 0) x[s.a].slope.value.value.value = 1;
      if (s.b >= 0) x[s.b].value.slope.value.value = 1;
      if (t.a >= 0) y[t.a].value.value.slope.value = 1;
      if (t.b >= 0) y[t.b].value.value.value.slope = 1;
      const Number k = kernel_type(spec.name).has_center ? deep(spec, theta, x, y)
                                                         : stationary(spec.name, theta, x, y);
      const auto part = [](const auto& dual, int axis) {
        return axis >= 0 ? dual.slope : dual.value;
      };
      sum += s.coefficient * t.coefficient * part(part(part(part(k, s.a), s.b), t.a), t.b);
    }
  }
  return sum;
}

}  // namespace nngp::plain
