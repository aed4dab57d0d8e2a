#include "stencil/jacobian_product.h"

#include <algorithm>
#include <array>

#include "base/columns.h"
#include "base/process/parallel.h"

namespace nngp::inline stencil {
namespace {

// out += some rows with these weights, times x. Both parts of a complex vector are taken in one
// pass.
template <int Parts>
void add_rows(const SparseRows& pattern, const double* weights, const double* x, uword stride,
              int first, int count, double* out) {
  for (int row = first; row < first + count; ++row) {
    const int end = pattern.starts[row + 1];
    int k = pattern.starts[row];
    std::array<double, Parts> base{};
    std::array<double, Parts> even{};
    std::array<double, Parts> odd{};
    for (int part = 0; part < Parts && pattern.differences && k < end; ++part)
      base[part] = x[part * stride + pattern.columns[k]];
    const auto add = [&](std::array<double, Parts>& sums, int entry) {
      const double* const own = x + pattern.columns[entry];
      sums[0] += weights[entry] * (own[0] - base[0]);
      if constexpr (Parts == 2) sums[1] += weights[entry] * (own[stride] - base[1]);
    };
    for (; k + 2 <= end; k += 2) {
      add(even, k);
      add(odd, k + 1);
    }
    if (k < end) add(even, k);
    for (int part = 0; part < Parts; ++part) out[part * stride + row] += even[part] + odd[part];
  }
}

bool can_merge(const LinearRows::Term& a, const LinearRows::Term& b) {
  const SparseRows& one = a.stencil->weights();
  const SparseRows& other = b.stencil->weights();
  return a.input.field == b.input.field && a.input.rate == b.input.rate &&
         one.differences == other.differences && one.starts == other.starts &&
         one.columns == other.columns;
}

}  // namespace

JacobianProduct::JacobianProduct(std::vector<std::vector<const LinearRows*>> equations,
                                 std::vector<const LinearRows*> others, int nodes)
    : nodes_(nodes), others_(std::move(others)) {
  for (std::vector<const LinearRows*>& parts : equations) {
    Equation& equation = equations_.emplace_back(Equation{std::move(parts)});
    for (int node = 0; node < nodes; ++node) {
      if (equation.parts[0]->rows[node] < 0) equation.taken.push_back(node);
    }
    for (const LinearRows* part : equation.parts) {
      operations_ += part->operations() + 1;
      for (const LinearRows::Term& term : part->terms) {
        if (!term.stencil->is_explicit()) continue;
        const auto found = std::ranges::find_if(
            equation.merged, [&](const Merged& known) { return can_merge(*known.terms[0], term); });
        (found != equation.merged.end() ? *found : equation.merged.emplace_back())
            .terms.push_back(&term);
      }
    }
  }
}

void JacobianProduct::arrange(Equation& equation) {
  equation.uniform.clear();
  equation.varying.clear();
  for (const LinearRows* part : equation.parts) {
    for (const LinearRows::Term& term : part->terms) {
      if (term.stencil->is_explicit()) continue;
      if (std::ranges::adjacent_find(term.slope, std::not_equal_to<>()) != term.slope.end()) {
        equation.varying.push_back(&term);
      } else if (term.slope[0] != 0) {
        equation.uniform.push_back(&term);
      }
    }
  }
  for (Merged& merged : equation.merged) {
    const SparseRows& pattern = merged.terms[0]->stencil->weights();
    merged.weights.zeros(pattern.weights.size());
    for (int row = 0; row < pattern.size(); ++row) {
      const int start = pattern.starts[row];
      for (const LinearRows::Term* term : merged.terms)
        add_multiple(term->slope[row], term->stencil->weights().weights.data() + start,
                     merged.weights.memptr() + start, pattern.starts[row + 1] - start);
    }
  }
}

void JacobianProduct::multiply(int field, const arma::mat& x, const arma::mat& rates, int first,
                               int count, arma::mat& product) const {
  const Equation& equation = equations_[field];
  const auto source = [&](const LinearRows::Term& term, uword part) -> const double* {
    const arma::mat& from = term.input.rate ? rates : x;
    return from.empty() ? nullptr : from.colptr(part) + ptrdiff_t{term.input.field} * nodes_;
  };
  arma::vec room(count, arma::fill::none);
  for (uword part = 0; part < x.n_cols; ++part) {
    double* const out = &product(field * nodes_ + first, part);
    std::fill_n(out, count, 0.0);
    for (const LinearRows::Term* term : equation.uniform) {
      if (const double* own = source(*term, part))
        add_multiple(term->slope[0], term->stencil->times(own, first, count, room.memptr()), out,
                     count);
    }
    for (const LinearRows::Term* term : equation.varying) {
      if (const double* own = source(*term, part))
        elementwise(Elementwise::kAddProduct, &term->slope[first],
                    term->stencil->times(own, first, count, room.memptr()), out, count);
    }
  }
  for (const Merged& merged : equation.merged) {
    if (const double* own = source(*merged.terms[0], 0))
      (x.n_cols == 1 ? add_rows<1> : add_rows<2>)(merged.terms[0]->stencil->weights(),
                                                  merged.weights.memptr(), own, x.n_rows, first,
                                                  count, &product(field * nodes_, 0));
  }
}

arma::mat JacobianProduct::apply(Complex shift, const arma::mat& x) const {
  if (const std::scoped_lock lock(arranging_); !std::exchange(is_arranged_, true))
    std::ranges::for_each(equations_, arrange);
  const arma::mat rotation{{shift.real(), shift.imag()}, {-shift.imag(), shift.real()}};
  const arma::mat rates =
      shift == 0.0 ? arma::mat()
                   : combine_columns(x, rotation.submat(0, 0, x.n_cols - 1, x.n_cols - 1));
  arma::mat product(arma::size(x), arma::fill::none);
  parallel_blocks(nodes_, equations_[0].parts[0]->terms[0].stencil->block(), operations_,
                  [&](int first, int count) {
                    for (int field = 0; field < count_of(equations_); ++field)
                      multiply(field, x, rates, first, count, product);
                  });
  product.tail_rows(x.n_rows - equations_.size() * nodes_).zeros();
  for (uword part = 0; part < x.n_cols; ++part) {
    for (int field = 0; field < count_of(equations_); ++field) {
      for (const int node : equations_[field].taken) product.at(field * nodes_ + node, part) = 0;
    }
    for (const LinearRows* rows : others_)
      rows->add_product(x.colptr(part), rates.empty() ? nullptr : rates.colptr(part), nodes_,
                        product.colptr(part));
  }
  return product;
}

}  // namespace nngp::inline stencil
