#pragma once

#include <cfenv>

namespace nngp::inline base {

// While one is alive, results below 1e-308 are zero on this thread and in its parallel loops. The
// tail ahead of a front decays through that range, where an x86 takes a hundred times as long.
class FlushedDenormals {
 public:
  FlushedDenormals();
  ~FlushedDenormals() { std::fesetenv(&before_); }
  FlushedDenormals(const FlushedDenormals&) = delete;
  FlushedDenormals& operator=(const FlushedDenormals&) = delete;

 private:
  std::fenv_t before_{};
};

}  // namespace nngp::inline base
