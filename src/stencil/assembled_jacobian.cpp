#include "stencil/assembled_jacobian.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace nngp::inline stencil {

template <class Visit>
void AssembledJacobian::for_entries(const Visit& visit) const {
  const int nodes = system_.grid().size();
  for (const LinearRows* part : system_.linear_rows()) {
    for (const LinearRows::Term& term : part->terms) {
      const SparseRows& stencil =
          term.stencil->low_order && !exact_ ? *term.stencil->low_order : term.stencil->weights;
      for (int k = 0; k < count_of(part->rows); ++k) {
        for (int entry = stencil.starts[k]; entry < stencil.starts[k + 1] && part->rows[k] >= 0;
             ++entry)
          visit(term, k, part->rows[k], term.input.field * nodes + stencil.columns[entry],
                stencil.weights[entry]);
      }
    }
  }
}

AssembledJacobian::AssembledJacobian(const DiscreteSystem& system, bool exact)
    : system_(system), exact_(exact || !system.discretisation().has_low_order_stencils()) {
  // The entries are counted into their columns, and then each column's are merged by row.
  std::vector<size_t> firsts(system.size() + 1);
  for_entries([&](const LinearRows::Term&, int, int, int column, double) { ++firsts[column + 1]; });
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  std::vector<int> places(firsts.back());  // first their rows, and then their places in the pattern
  std::vector<size_t> next = firsts;
  for_entries([&](const LinearRows::Term&, int, int row, int column, double) {
    places[next[column]++] = row;
  });
  SparsePattern pattern{{0}, {}, system.discretisation().fills_in(), system.grid().size()};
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

void AssembledJacobian::update(const arma::vec& field_scales) {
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
  // A Lagrange multiplier is scaled to the smallest of the rows that it is in.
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

}  // namespace nngp::inline stencil
