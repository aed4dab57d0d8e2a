#pragma once

namespace nngp::inline dae {

// MUMPS solves by dgemm and dtrsm even for one right-hand side, and OpenBLAS then spends two thirds
// of the time packing each block of the factors. So this program defines those two routines itself.
// While one of these is alive on a thread, they take a vector or two by dgemv and dtrsv. Every
// other call goes on to the library.
class ThinBlas {
 public:
  ThinBlas();
  ~ThinBlas();
  ThinBlas(const ThinBlas&) = delete;
  ThinBlas& operator=(const ThinBlas&) = delete;
};

}  // namespace nngp::inline dae
