#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace nngp {

using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <class Container>
int count_of(const Container& items) {
  return static_cast<int>(items.size());
}

// Dense and column-major. A set of points is a matrix with one point per column.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int cols, double fill = 0)
      : rows_(rows), cols_(cols), values_(static_cast<size_t>(rows) * cols, fill) {}
  Matrix(int rows, int cols, Vector values);

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int cols() const { return cols_; }
  [[nodiscard]] bool empty() const { return values_.empty(); }
  double* data() { return values_.data(); }
  [[nodiscard]] const double* data() const { return values_.data(); }
  Span values() { return values_; }
  [[nodiscard]] const Vector& values() const { return values_; }

  double& operator()(int row, int col) { return values_[offset(col) + row]; }
  const double& operator()(int row, int col) const { return values_[offset(col) + row]; }
  Span col(int col) { return {data() + offset(col), static_cast<size_t>(rows_)}; }
  [[nodiscard]] ConstSpan col(int col) const {
    return {data() + offset(col), static_cast<size_t>(rows_)};
  }

  [[nodiscard]] Vector row(int row) const;
  [[nodiscard]] Matrix columns(int first, int count) const;
  [[nodiscard]] Matrix columns(const std::vector<int>& chosen) const;
  [[nodiscard]] Matrix transposed() const;

  // An empty matrix takes its row count from the first columns appended.
  void append_column(ConstSpan column);
  void append_columns(const Matrix& more);

 private:
  [[nodiscard]] size_t offset(int col) const { return static_cast<size_t>(col) * rows_; }

  int rows_ = 0;
  int cols_ = 0;
  Vector values_;
};

Vector select(ConstSpan values, const std::vector<int>& chosen);
double dot(ConstSpan a, ConstSpan b);
double mean_of(ConstSpan values);
double root_mean_square(ConstSpan values);
double max_abs(ConstSpan values);
bool all_finite(ConstSpan values);
Vector difference(ConstSpan a, ConstSpan b);

// target += factor * source
void add_scaled(Span target, double factor, ConstSpan source);

// target[i] += factor * |row i|²
void add_row_squares(Span target, double factor, const Matrix& matrix);

}  // namespace nngp
