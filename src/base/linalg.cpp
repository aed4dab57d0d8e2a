#include "base/linalg.h"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.h"

namespace nngp {
namespace {

CBLAS_TRANSPOSE blas_flag(Transpose op) {
  return op == Transpose::kYes ? CblasTrans : CblasNoTrans;
}

int rows_after(const Matrix& a, Transpose op) {
  return op == Transpose::kYes ? a.cols() : a.rows();
}

int cols_after(const Matrix& a, Transpose op) {
  return op == Transpose::kYes ? a.rows() : a.cols();
}

int stride_of(const Matrix& a) { return std::max(1, a.rows()); }

// [A 0; B C]⁻¹ = [A⁻¹ 0; -C⁻¹ B A⁻¹ C⁻¹]. OpenBLAS's trtri leaves much more to matrix-vector code.
void invert_lower(double* a, int size, int stride) {
  constexpr int kSmallest = 8;
  const auto at = [&](ptrdiff_t i, ptrdiff_t j) -> double& { return a[i + j * stride]; };
  if (size > kSmallest) {
    const int top = (size / 2 + 3) / 4 * 4;
    const int rest = size - top;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rest, top, -1,
                &at(top, top), stride, &at(top, 0), stride);
    invert_lower(a, top, stride);
    cblas_dtrmm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, rest, top, 1, a,
                stride, &at(top, 0), stride);
    invert_lower(&at(top, top), rest, stride);
    return;
  }
  for (int j = 0; j < size; ++j) {
    at(j, j) = 1 / at(j, j);
    for (int i = j + 1; i < size; ++i) {
      double sum = 0;
      for (int k = j; k < i; ++k) sum += at(i, k) * at(k, j);
      at(i, j) = -sum / at(i, i);
    }
  }
}

}  // namespace

ThreadedBlas::ThreadedBlas(int threads) : threaded_(threads > 1) {
  if (threaded_) openblas_set_num_threads(threads);
}

ThreadedBlas::~ThreadedBlas() {
  if (threaded_) use_serial_blas();
}

void use_serial_blas() { openblas_set_num_threads(1); }

void multiply_into(Matrix& c, double keep, double factor, const Matrix& a, Transpose op_a,
                   const Matrix& b, Transpose op_b) {
  cblas_dgemm(CblasColMajor, blas_flag(op_a), blas_flag(op_b), c.rows(), c.cols(),
              cols_after(a, op_a), factor, a.data(), stride_of(a), b.data(), stride_of(b), keep,
              c.data(), stride_of(c));
}

Matrix multiply(const Matrix& a, const Matrix& b, Transpose op_a, Transpose op_b) {
  Matrix c(rows_after(a, op_a), cols_after(b, op_b));
  if (!a.empty() && !b.empty()) multiply_into(c, 0, 1, a, op_a, b, op_b);
  return c;
}

Vector multiply(const Matrix& a, ConstSpan x, Transpose op_a) {
  Vector y(rows_after(a, op_a));
  cblas_dgemv(CblasColMajor, blas_flag(op_a), a.rows(), a.cols(), 1, a.data(), stride_of(a),
              x.data(), 1, 0, y.data(), 1);
  return y;
}

void add_gram(Matrix& c, double factor, const Matrix& a, Transpose op_a) {
  if (a.empty()) return;
  cblas_dsyrk(CblasColMajor, CblasLower, blas_flag(op_a), c.rows(), cols_after(a, op_a), factor,
              a.data(), stride_of(a), 1, c.data(), stride_of(c));
}

void add_outer(Matrix& c, double factor, ConstSpan x) {
  cblas_dsyr(CblasColMajor, CblasLower, c.rows(), factor, x.data(), 1, c.data(), stride_of(c));
}

void mirror_lower(Matrix& a) {
  for (int j = 0; j < a.cols(); ++j) {
    for (int i = j + 1; i < a.rows(); ++i) a(j, i) = a(i, j);
  }
}

bool cholesky(Matrix& a) {
  const int size = a.rows();
  const int stride = stride_of(a);
  int info = 0;
  LAPACK_dpotrf("L", &size, a.data(), &stride, &info);
  // OpenBLAS reports success on NaN.
  return info == 0 && std::isfinite(log_determinant(a));
}

double log_determinant(const Matrix& factor) {
  double sum = 0;
  for (int i = 0; i < factor.rows(); ++i) sum += std::log(factor(i, i));
  return 2 * sum;
}

void invert_triangle(Matrix& factor) {
  invert_lower(factor.data(), factor.rows(), stride_of(factor));
}

void invert_from_cholesky(Matrix& factor) {
  const int size = factor.rows();
  const int stride = stride_of(factor);
  int info = 0;
  invert_triangle(factor);
  LAPACK_dlauum("L", &size, factor.data(), &stride, &info);
}

void solve_triangle(const Matrix& factor, Matrix& b, Transpose op) {
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, blas_flag(op), CblasNonUnit, b.rows(), b.cols(),
              1, factor.data(), stride_of(factor), b.data(), stride_of(b));
}

void solve_triangle_right(Matrix& b, const Matrix& factor, Transpose op) {
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, blas_flag(op), CblasNonUnit, b.rows(),
              b.cols(), 1, factor.data(), stride_of(factor), b.data(), stride_of(b));
}

void solve_cholesky(const Matrix& factor, Span b) {
  for (const CBLAS_TRANSPOSE op : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasColMajor, CblasLower, op, CblasNonUnit, factor.rows(), factor.data(),
                stride_of(factor), b.data(), 1);
  }
}

void solve_cholesky(const Matrix& factor, Matrix& b) {
  solve_triangle(factor, b);
  solve_triangle(factor, b, Transpose::kYes);
}

PivotedCholesky pivoted_cholesky(Matrix a, double tolerance) {
  const int size = a.rows();
  const int stride = stride_of(a);
  double largest = 0;
  for (int i = 0; i < size; ++i) largest = std::max(largest, a(i, i));
  std::vector<int> order(size);
  int rank = 0;
  if (largest > tolerance) {  // LAPACK takes the first pivot whatever its size
    Vector work(2 * order.size());
    int info = 0;
    LAPACK_dpstrf("L", &size, a.data(), &stride, order.data(), &rank, &tolerance, work.data(),
                  &info);
  }
  PivotedCholesky result{Matrix(size, rank), {}};
  for (int j = 0; j < rank; ++j) {
    result.pivots.push_back(order[j] - 1);
    for (int i = j; i < size; ++i) result.factor(order[i] - 1, j) = a(i, j);
  }
  return result;
}

Eigensystem symmetric_eigensystem(Matrix a) {
  const int size = a.rows();
  const int stride = stride_of(a);
  const int work_size = 1 + 64 * size + 2 * size * size;
  const int index_size = 3 + 5 * size;
  Vector values(size);
  Vector work(work_size);
  std::vector<int> indices(index_size);
  int info = 0;
  LAPACK_dsyevd("V", "L", &size, a.data(), &stride, values.data(), work.data(), &work_size,
                indices.data(), &index_size, &info);
  if (info != 0) throw NumericalError("a symmetric matrix has no finite eigenvalues");
  return {std::move(values), std::move(a)};
}

}  // namespace nngp
