#pragma once

#include <vector>

#include "base/matrix.h"

// Every call to BLAS and LAPACK. Symmetric and triangular matrices live in the lower triangle.
namespace nngp {

enum class Transpose { kNo, kYes };

// BLAS runs on one thread, which keeps results independent of --threads, except while one of
// these is alive. Create it only outside parallel loops.
class ThreadedBlas {
 public:
  explicit ThreadedBlas(int threads);
  ~ThreadedBlas();
  ThreadedBlas(const ThreadedBlas&) = delete;
  ThreadedBlas& operator=(const ThreadedBlas&) = delete;

 private:
  bool threaded_;
};

void use_serial_blas();

// c = factor * op(a) op(b) + keep * c
void multiply_into(Matrix& c, double keep, double factor, const Matrix& a, Transpose op_a,
                   const Matrix& b, Transpose op_b);
Matrix multiply(const Matrix& a, const Matrix& b, Transpose op_a = Transpose::kNo,
                Transpose op_b = Transpose::kNo);
Vector multiply(const Matrix& a, ConstSpan x, Transpose op_a = Transpose::kNo);

// lower(c) += factor * op(a) op(a)ᵀ
void add_gram(Matrix& c, double factor, const Matrix& a, Transpose op_a = Transpose::kNo);
// lower(c) += factor * x xᵀ
void add_outer(Matrix& c, double factor, ConstSpan x);
// Copies the lower triangle into the upper.
void mirror_lower(Matrix& a);

// a = L in place, with a = L Lᵀ. False if a is not finite and positive definite.
[[nodiscard]] bool cholesky(Matrix& a);
// log |L Lᵀ|
double log_determinant(const Matrix& factor);
// L becomes L⁻¹.
void invert_triangle(Matrix& factor);
// L becomes the lower triangle of (L Lᵀ)⁻¹.
void invert_from_cholesky(Matrix& factor);
// b = op(L)⁻¹ b
void solve_triangle(const Matrix& factor, Matrix& b, Transpose op = Transpose::kNo);
// b = b op(L)⁻¹
void solve_triangle_right(Matrix& b, const Matrix& factor, Transpose op);
// b = (L Lᵀ)⁻¹ b
void solve_cholesky(const Matrix& factor, Span b);
void solve_cholesky(const Matrix& factor, Matrix& b);

// a ≈ F Fᵀ, stopped when no remaining pivot exceeds `tolerance`. The rows `pivots` of F, in that
// order, form a lower triangle.
struct PivotedCholesky {
  Matrix factor;
  std::vector<int> pivots;
};
PivotedCholesky pivoted_cholesky(Matrix a, double tolerance);

// Eigenvalues in rising order, and a column for each.
struct Eigensystem {
  Vector values;
  Matrix vectors;
};
Eigensystem symmetric_eigensystem(Matrix a);

}  // namespace nngp
