#include "geometry/axis.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/quadrature.h"

namespace nngp::inline geometry {

int Axis::segment_at(double x) const {
  const auto ends_before = [&](int next) { return nodes[next - 1] < x; };
  return static_cast<int>(std::partition_point(starts.begin() + 1, starts.end() - 1, ends_before) -
                          starts.begin() - 1);
}

double Axis::snapped(double x) const {
  const int segment = segment_at(x);
  return segment > 0 ? std::max(x, nodes[starts[segment]]) : x;
}

arma::vec Axis::run(int first, int count) const {
  arma::vec places(count, arma::fill::none);
  for (int k = 0; k < count; ++k) {
    const int index = wrapped(first + k);
    const int turns = index == first + k ? 0 : (first + k - index) / size();
    places[k] = nodes[index] + turns * (upper - lower);
  }
  return places;
}

Axis::Cells Axis::cells() const {
  std::vector<double> middles;
  std::vector<double> widths;
  for (int segment = 0; segment < segments(); ++segment) {
    for (int i = starts[segment]; i + (wraps ? 0 : 1) < starts[segment + 1]; ++i) {
      const arma::vec ends = run(i, 2);
      middles.push_back(std::midpoint(ends[0], ends[1]));
      widths.push_back(ends[1] - ends[0]);
    }
  }
  return {middles, widths};
}

arma::vec Axis::shares() const {
  const arma::vec all =
      arma::join_cols(wraps ? run(-1, 1) : arma::vec{2 * lower - nodes.front()}, nodes,
                      wraps ? run(size(), 1) : arma::vec{2 * upper - nodes.back()});
  return (all.tail(size()) - all.head(size())) / 2;
}

SparseRows Axis::derivative(const arma::vec& places, int order, int count) const {
  SparseRows rows{.differences = order > 0};
  rows.reserve(places.n_elem * count);
  // Places that follow each other often have the same nodes.
  std::optional<LagrangeBasis> basis;
  int basis_first = 0;
  for (double x : places) {
    if (wraps && (x < lower || x >= upper))
      x -= (upper - lower) * std::floor((x - lower) / (upper - lower));
    const int segment = segment_at(x);
    const int begin = starts[segment];
    const int end = starts[segment + 1];
    const int used = std::min(count, end - begin);
    auto nearest = static_cast<int>(
        std::lower_bound(nodes.begin() + begin, nodes.begin() + end, x) - nodes.begin());
    if (nearest > begin && used % 2 == 1) {
      const arma::vec around = run(nearest - 1, 2);
      if (x - around[0] < around[1] - x) --nearest;
    }
    const int first =
        wraps ? nearest - used / 2 : std::clamp(nearest - used / 2, begin, end - used);
    if (!basis || first != basis_first) basis.emplace(run(basis_first = first, used));
    const auto [columns, weights] = rows.extend(used);
    basis->evaluate(x, order, weights);
    for (int k = 0; k < used; ++k) columns[k] = wrapped(first + k);
    rows.end_row();
  }
  return rows;
}

SparseRows Axis::at_nodes(int order, int count) const {
  return derivative(nodes, order, order == 0 ? 1 : count);
}

arma::vec Axis::integral(int count) const {
  const QuadratureRule rule = gauss_legendre(count / 2 + 1);
  const arma::vec edges = arma::join_cols(arma::vec{lower}, nodes, arma::vec{upper});
  arma::vec sums(size());
  for (uword cell = 0; cell + 1 < edges.n_elem; ++cell) {
    const double width = edges[cell + 1] - edges[cell];
    const SparseRows rows = derivative(edges[cell] + width * rule.nodes, 0, count);
    for (int row = 0; row < rows.size(); ++row) {
      for (int k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
        sums[rows.columns[k]] += width * rule.weights[row] * rows.weights[k];
    }
  }
  return sums;
}

SparseRows Axis::divided_differences(int order) const {
  SparseRows rows{.differences = true};
  for (int segment = 0; segment < segments(); ++segment) {
    const int count = std::min(order + 1, starts[segment + 1] - starts[segment]);
    for (int first = starts[segment]; first + (wraps ? 1 : count) <= starts[segment + 1]; ++first) {
      const arma::vec places = run(first, count);
      arma::vec weights(count, arma::fill::ones);
      for (int j = 0; j < count; ++j) {
        for (int k = 0; k < count; ++k)
          weights[j] *= k == j ? 1 : (places.back() - places.front()) / (places[j] - places[k]);
      }
      weights /= arma::accu(arma::abs(weights));
      for (int k = 0; k < count; ++k) rows.add(wrapped(first + k), weights[k]);
      rows.end_row();
    }
  }
  return rows;
}

}  // namespace nngp::inline geometry
