#include "stencil/linear_rows.h"

#include <algorithm>

#include "base/process/parallel.h"

namespace nngp::inline stencil {

void LinearRows::add_product(const double* state, const double* rate, int nodes, double* out,
                             Summed summed) const {
  const auto is_read = [&](const Term& term) { return !term.input.rate || rate != nullptr; };
  if (std::ranges::none_of(terms, is_read)) return;
  const auto on_block = [&](int first, int count) {
    arma::mat room(count, 2, arma::fill::none);
    double* const sum = room.colptr(1);
    std::fill_n(sum, count, 0.0);
    for (const Term& term : terms) {
      if (!is_read(term)) continue;
      const double* const own =
          (term.input.rate ? rate : state) + ptrdiff_t{term.input.field} * nodes;
      const double* const values = term.stencil->times(own, first, count, room.memptr(), summed);
      const double* const slope = term.slope.memptr() + first;
      if (summed == Summed::kTerms) {
        elementwise(Elementwise::kAddProduct, slope, values, sum, count);
      } else {
        for (int i = 0; i < count; ++i) sum[i] += std::abs(slope[i]) * values[i];
      }
    }
    scatter(sum, first, count, out);
  };
  for_blocks(count_of(terms), std::cref(on_block));
}

void LinearRows::add_products(const arma::mat& states, const arma::mat& rates, int nodes,
                              arma::mat& out) const {
  for (const Term& term : terms) {
    const SparseRows& weights = term.stencil->weights();
    const arma::mat& x = term.input.rate ? rates : states;
    const double* own = x.colptr(static_cast<uword>(term.input.field) * nodes);
    for (int k = 0; k < count_of(rows); ++k) {
      if (rows[k] >= 0 && term.slope[k] != 0)
        weights.add_row_times(k, term.slope[k], own, x.n_rows, out.colptr(rows[k]));
    }
  }
}

void LinearRows::for_blocks(double more_operations,
                            const std::function<void(int, int)>& body) const {
  const int block = terms.empty() ? kCacheBlock : terms[0].stencil->block();
  if (rows.size() < 2 || rows[0] < 0 || rows[0] != rows[1])
    return parallel_blocks(count_of(rows), block, operations() + more_operations + 1, body);
  // The blocks of a sum all add to one row.
  for (int first = 0; first < count_of(rows); first += block)
    body(first, std::min(block, count_of(rows) - first));
}

void LinearRows::scatter(const double* values, int first, int count, double* out) const {
  const int* const own = rows.data() + first;
  for (int i = 0; i < count; ++i) {
    if (own[i] >= 0) out[own[i]] += values[i];
  }
}

double LinearRows::operations() const {
  double sum = 0;
  for (const Term& term : terms) sum += term.stencil->operations();
  return sum;
}

}  // namespace nngp::inline stencil
