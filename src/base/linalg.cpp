#include "base/linalg.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/process/parallel.h"

// Armadillo has bindings for the other LAPACK routines, and lapack.h's declarations clash with its.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dlauum_(const char* triangle, const int* size, double* a, const int* stride,
                        int* info, size_t triangle_length);

namespace nngp::inline base {
namespace {

CBLAS_TRANSPOSE blas_flag(Transpose op) {
  return op == Transpose::kYes ? CblasTrans : CblasNoTrans;
}

int height_of(const arma::mat& a) { return static_cast<int>(a.n_rows); }
int width_of(const arma::mat& a) { return static_cast<int>(a.n_cols); }
int stride_of(const arma::mat& a) { return std::max(1, height_of(a)); }

// [A 0; B C]⁻¹ = [A⁻¹ 0; -C⁻¹ B A⁻¹ C⁻¹]. OpenBLAS's trtri leaves much more to matrix-vector code.
void invert_lower(double* a, int size, int stride) {
  constexpr int kSmallest = 8;  // below this a BLAS call costs more than its arithmetic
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

void add_gram(arma::mat& c, double factor, const arma::mat& a, Transpose op_a) {
  if (a.empty()) return;
  const int terms = op_a == Transpose::kYes ? height_of(a) : width_of(a);
  if (terms == 1) {  // syrk would pack its operand first
    cblas_dsyr(CblasColMajor, CblasLower, height_of(c), factor, a.memptr(), 1, c.memptr(),
               stride_of(c));
    return;
  }
  cblas_dsyrk(CblasColMajor, CblasLower, blas_flag(op_a), height_of(c), terms, factor, a.memptr(),
              stride_of(a), 1, c.memptr(), stride_of(c));
}

void multiply_transposed(const double* a, uword columns, const arma::mat& b, double* out) {
  constexpr int kPiece = 256;  // BLAS packs b again for each, which is then a small share
  const auto inner = static_cast<int>(b.n_rows);
  const auto rows = static_cast<int>(columns);
  parallel_blocks(rows, kPiece, static_cast<double>(b.n_elem) / 16, [&](int first, int count) {
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, count, static_cast<int>(b.n_cols), inner,
                1, a + ptrdiff_t{first} * inner, inner, b.memptr(), inner, 0, out + first, rows);
  });
}

bool cholesky(arma::mat& a) {
  char lower = 'L';
  int size = height_of(a);
  int stride = stride_of(a);
  int info = 0;
  arma::lapack::potrf(&lower, &size, a.memptr(), &stride, &info);
  // OpenBLAS reports success on NaN.
  return info == 0 && std::isfinite(log_determinant(a));
}

double log_determinant(const arma::mat& factor) { return 2 * arma::accu(arma::log(factor.diag())); }

void invert_triangle(arma::mat& factor) {
  invert_lower(factor.memptr(), height_of(factor), stride_of(factor));
}

void invert_from_cholesky(arma::mat& factor) {
  const int size = height_of(factor);
  const int stride = stride_of(factor);
  int info = 0;
  invert_triangle(factor);
  dlauum_("L", &size, factor.memptr(), &stride, &info, 1);
}

void solve_triangle(const arma::mat& factor, arma::mat& b, Transpose op) {
  if (b.n_cols == 1) {  // trsm would pack the whole factor first
    cblas_dtrsv(CblasColMajor, CblasLower, blas_flag(op), CblasNonUnit, height_of(b),
                factor.memptr(), stride_of(factor), b.memptr(), 1);
    return;
  }
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, blas_flag(op), CblasNonUnit, height_of(b),
              width_of(b), 1, factor.memptr(), stride_of(factor), b.memptr(), stride_of(b));
}

void solve_triangle_right(arma::mat& b, const arma::mat& factor, Transpose op) {
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, blas_flag(op), CblasNonUnit, height_of(b),
              width_of(b), 1, factor.memptr(), stride_of(factor), b.memptr(), stride_of(b));
}

void solve_cholesky(const arma::mat& factor, arma::mat& b) {
  solve_triangle(factor, b);
  solve_triangle(factor, b, Transpose::kYes);
}

arma::uvec pivoted_lu(arma::mat& a) {
  std::vector<int> swaps(a.n_cols);
  int height = height_of(a);
  int width = width_of(a);
  int info = 0;
  arma::lapack::getrf(&height, &width, a.memptr(), &height, swaps.data(), &info);
  if (info != 0) return {};
  arma::uvec order = first_indices(height);
  for (int k = 0; k < width; ++k) std::swap(order[k], order[swaps[k] - 1]);
  return order;
}

void solve_lu(const arma::mat& factors, arma::mat& b, Transpose op) {
  for (const bool lower : {op == Transpose::kNo, op != Transpose::kNo})
    cblas_dtrsm(CblasColMajor, CblasLeft, lower ? CblasLower : CblasUpper, blas_flag(op),
                lower ? CblasUnit : CblasNonUnit, height_of(b), width_of(b), 1, factors.memptr(),
                stride_of(factors), b.memptr(), stride_of(b));
}

arma::mat dependent_rows(const arma::mat& factors) {
  arma::mat rows = factors.tail_rows(factors.n_rows - factors.n_cols);
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasUnit, height_of(rows),
              width_of(rows), 1, factors.memptr(), stride_of(factors), rows.memptr(),
              stride_of(rows));
  return rows;
}

PivotedCholesky pivoted_cholesky(arma::mat a, double tolerance) {
  const int size = height_of(a);
  const int stride = stride_of(a);
  arma::Col<int> order(size);
  int rank = 0;
  if (size > 0 && a.diag().max() > tolerance) {  // LAPACK takes the first pivot whatever its size
    arma::vec work(2 * a.n_rows);
    int info = 0;
    arma::lapack::pstrf("L", &size, a.memptr(), &stride, order.memptr(), &rank, &tolerance,
                        work.memptr(), &info);
  }
  PivotedCholesky result{arma::mat(size, rank),
                         arma::conv_to<arma::uvec>::from(order.head(rank) - 1)};
  for (int j = 0; j < rank; ++j) {
    for (int i = j; i < size; ++i) result.factor.at(order[i] - 1, j) = a.at(i, j);
  }
  return result;
}

Eigensystem symmetric_eigensystem(const arma::mat& a) {
  // Divide and conquer needs a workspace of 2n² + 6n + 1, whose size is a 32-bit int in LAPACK.
  constexpr uword kLargestDivided = 32'766;
  Eigensystem result;
  if (!arma::eig_sym(result.values, result.vectors, arma::symmatl(a),
                     a.n_rows <= kLargestDivided ? "dc" : "std"))
    throw NumericalError("a symmetric matrix has no finite eigenvalues");
  return result;
}

}  // namespace nngp::inline base
