#include "geometry/kronecker_rows.h"

#include <algorithm>

namespace nngp::inline geometry {
namespace {

// Measured on AVX2 and AVX-512: vector instructions take an entry in this share of the scalar time.
constexpr double kVectorShare = 0.2;

// The entries of `fast` vary fastest, and it has `width` columns.
SparseRows kronecker(const SparseRows& fast, int width, const SparseRows& slow) {
  SparseRows result{.differences = fast.differences || slow.differences};
  result.reserve(fast.columns.size() * slow.columns.size());
  for (int outer = 0; outer < slow.size(); ++outer) {
    for (int inner = 0; inner < fast.size(); ++inner) {
      for (int j = slow.starts[outer]; j < slow.starts[outer + 1]; ++j) {
        for (int k = fast.starts[inner]; k < fast.starts[inner + 1]; ++k)
          result.add(slow.columns[j] * width + fast.columns[k], slow.weights[j] * fast.weights[k]);
      }
      result.end_row();
    }
  }
  return result;
}

}  // namespace

KroneckerRows::KroneckerRows(const Grid& grid, const std::vector<SparseRows>& along)
    : line_nodes_(grid.axes[0].size()), first_axis_(along[0]), across_{{0, 1}, {0}, {1.0}} {
  for (const SparseRows& rows : along) {
    for (int row = 0; row < rows.size(); ++row)
      reach_ = std::max(reach_, (rows.starts[row + 1] - rows.starts[row]) / 2);
  }
  for (int axis = 1; axis < count_of(along); ++axis)
    across_ = kronecker(across_, grid.stride(axis) / line_nodes_, along[axis]);
  acts_across_ = !across_.is_identity();
  acts_along_ = !first_axis_.is_identity() || !acts_across_;
  const Tiles tiles{line(), line_nodes_};
  for (int tile = 0; tile < tiles.count && acts_along_ && line() >= kTileRows; ++tile) {
    const int first = tiles.first_row(tile);
    const int end = first + kTileRows;
    std::vector<int> used(first_axis_.columns.begin() + first_axis_.starts[first],
                          first_axis_.columns.begin() + first_axis_.starts[end]);
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
    tile_weights_.resize(tile_weights_.size() + kTileRows * used.size());
    for (int row = first; row < end; ++row) {
      for (int k = first_axis_.starts[row]; k < first_axis_.starts[row + 1]; ++k) {
        const auto entry = std::ranges::lower_bound(used, first_axis_.columns[k]) - used.begin();
        tile_weights_[(tile_starts_.back() + entry) * kTileRows + row - first] +=
            first_axis_.weights[k];
      }
    }
    tile_columns_.insert(tile_columns_.end(), used.begin(), used.end());
    tile_starts_.push_back(count_of(tile_columns_));
  }
}

void KroneckerRows::apply(const double* x, int first, int count, Summed summed, double* out) const {
  const int first_line = first / line();
  const int lines = count / line();
  const double* source = x + ptrdiff_t{first_line} * line_nodes_;
  arma::vec between(acts_along_ && acts_across_ ? lines * line_nodes_ : 0, arma::fill::none);
  if (acts_across_) {
    double* const target = acts_along_ ? between.memptr() : out;
    for (int k = 0; k < lines; ++k) {
      const int start = across_.starts[first_line + k];
      combine_arrays({&across_.columns[start], &across_.weights[start],
                      across_.starts[first_line + k + 1] - start, line_nodes_, across_.differences},
                     summed, x, target + ptrdiff_t{k} * line_nodes_, line_nodes_);
    }
    source = target;
  }
  if (!acts_along_) return;
  if (line() < kTileRows) {
    for (ptrdiff_t k = 0; k < lines; ++k)
      first_axis_.apply(source + k * line_nodes_, 0, line(), summed, out + k * line());
    return;
  }
  multiply_tiles(
      {.rows = line(),
       .width = line_nodes_,
       .starts = tile_starts_.data(),
       .columns = tile_columns_.data(),
       .weights = tile_weights_.data(),
       .differences = first_axis_.differences && (summed == Summed::kTerms || !acts_across_)},
      summed, source, lines, out);
}

arma::vec KroneckerRows::norms() const {
  return outer_product({first_axis_.norms(), across_.norms()});
}

SparseRows KroneckerRows::expanded() const { return kronecker(first_axis_, line_nodes_, across_); }

double KroneckerRows::operations() const {
  return kVectorShare * (static_cast<double>(tile_weights_.size()) / line() +
                         static_cast<double>(across_.weights.size()) / across_.size());
}

}  // namespace nngp::inline geometry
