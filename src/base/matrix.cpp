#include "base/matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace nngp {

Matrix::Matrix(int rows, int cols, Vector values)
    : rows_(rows), cols_(cols), values_(std::move(values)) {}

Vector Matrix::row(int row) const {
  Vector entries(cols_);
  for (int col = 0; col < cols_; ++col) entries[col] = (*this)(row, col);
  return entries;
}

Matrix Matrix::columns(int first, int count) const {
  return {rows_, count, Vector(data() + offset(first), data() + offset(first + count))};
}

Matrix Matrix::columns(const std::vector<int>& chosen) const {
  Matrix part(rows_, 0);
  for (const int index : chosen) part.append_column(col(index));
  return part;
}

Matrix Matrix::transposed() const {
  Matrix flipped(cols_, rows_);
  for (int j = 0; j < cols_; ++j) {
    for (int i = 0; i < rows_; ++i) flipped(j, i) = (*this)(i, j);
  }
  return flipped;
}

void Matrix::append_column(ConstSpan column) {
  if (cols_++ == 0) rows_ = count_of(column);
  values_.insert(values_.end(), column.begin(), column.end());
}

void Matrix::append_columns(const Matrix& more) {
  if (cols_ == 0) rows_ = more.rows_;
  cols_ += more.cols_;
  values_.insert(values_.end(), more.values_.begin(), more.values_.end());
}

Vector select(ConstSpan values, const std::vector<int>& chosen) {
  Vector part;
  part.reserve(chosen.size());
  for (const int index : chosen) part.push_back(values[index]);
  return part;
}

double dot(ConstSpan a, ConstSpan b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Summed about the first value, so a large offset costs no digits and a constant is exact.
double mean_of(ConstSpan values) {
  if (values.empty()) return 0;
  double sum = 0;
  for (const double value : values) sum += value - values[0];
  return values[0] + sum / count_of(values);
}

// Scaled by the largest value, so the squares neither overflow nor vanish.
double root_mean_square(ConstSpan values) {
  const double largest = max_abs(values);
  if (largest == 0 || !std::isfinite(largest)) return largest;
  double sum = 0;
  for (const double value : values) sum += (value / largest) * (value / largest);
  return largest * std::sqrt(sum / count_of(values));
}

double max_abs(ConstSpan values) {
  double largest = 0;
  for (const double value : values) {
    if (std::isnan(value)) return kNan;
    largest = std::max(largest, std::abs(value));
  }
  return largest;
}

bool all_finite(ConstSpan values) { return std::isfinite(max_abs(values)); }

Vector difference(ConstSpan a, ConstSpan b) {
  Vector gap(a.begin(), a.end());
  add_scaled(gap, -1, b);
  return gap;
}

void add_scaled(Span target, double factor, ConstSpan source) {
  for (size_t i = 0; i < source.size(); ++i) target[i] += factor * source[i];
}

void add_row_squares(Span target, double factor, const Matrix& matrix) {
  for (int j = 0; j < matrix.cols(); ++j) {
    for (int i = 0; i < matrix.rows(); ++i) target[i] += factor * matrix(i, j) * matrix(i, j);
  }
}

}  // namespace nngp
