#include "dae/lu/thin_blas.h"

#include <cblas.h>
#include <dlfcn.h>

#include <cstddef>

namespace nngp::inline dae {
namespace {

thread_local bool takes_vectors = false;

bool is_thin(int columns) { return takes_vectors && columns <= 2; }

// Fortran's options are letters, in either case.
bool is_letter(const char* option, char capital) { return (*option & ~0x20) == capital; }

CBLAS_TRANSPOSE transposition(const char* option) {
  return is_letter(option, 'N') ? CblasNoTrans : CblasTrans;
}

}  // namespace

ThinBlas::ThinBlas() { takes_vectors = true; }
ThinBlas::~ThinBlas() { takes_vectors = false; }

// Under other names than Armadillo declares them by. The last arguments are the options' lengths.
void multiply_matrices(const char* op_a, const char* op_b, const int* m, const int* n, const int* k,
                       const double* alpha, const double* a, const int* lda, const double* b,
                       const int* ldb, const double* beta, double* c, const int* ldc, std::size_t,
                       std::size_t) asm("dgemm_");
void solve_triangular(const char* side, const char* half, const char* op, const char* diagonal,
                      const int* m, const int* n, const double* alpha, const double* a,
                      const int* lda, double* b, const int* ldb, std::size_t, std::size_t,
                      std::size_t, std::size_t) asm("dtrsm_");

void multiply_matrices(const char* op_a, const char* op_b, const int* m, const int* n, const int* k,
                       const double* alpha, const double* a, const int* lda, const double* b,
                       const int* ldb, const double* beta, double* c, const int* ldc, std::size_t,
                       std::size_t) {
  static const auto library =
      reinterpret_cast<decltype(&multiply_matrices)>(dlsym(RTLD_NEXT, "dgemm_"));
  if (!is_thin(*n) || !is_letter(op_b, 'N') || *k == 0)
    return library(op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, 1, 1);
  const bool plain = is_letter(op_a, 'N');
  for (std::ptrdiff_t column = 0; column < *n; ++column)
    cblas_dgemv(CblasColMajor, transposition(op_a), plain ? *m : *k, plain ? *k : *m, *alpha, a,
                *lda, b + column * *ldb, 1, *beta, c + column * *ldc, 1);
}

void solve_triangular(const char* side, const char* half, const char* op, const char* diagonal,
                      const int* m, const int* n, const double* alpha, const double* a,
                      const int* lda, double* b, const int* ldb, std::size_t, std::size_t,
                      std::size_t, std::size_t) {
  static const auto library =
      reinterpret_cast<decltype(&solve_triangular)>(dlsym(RTLD_NEXT, "dtrsm_"));
  if (!is_thin(*n) || !is_letter(side, 'L') || *alpha != 1)
    return library(side, half, op, diagonal, m, n, alpha, a, lda, b, ldb, 1, 1, 1, 1);
  for (std::ptrdiff_t column = 0; column < *n; ++column)
    cblas_dtrsv(CblasColMajor, is_letter(half, 'U') ? CblasUpper : CblasLower, transposition(op),
                is_letter(diagonal, 'U') ? CblasUnit : CblasNonUnit, *m, a, *lda, b + column * *ldb,
                1);
}

}  // namespace nngp::inline dae
