#include "network/activation.h"

#include <array>
#include <cmath>
#include <numbers>

#include "base/error.h"
#include "kernel/jet/profiles.h"

namespace nngp::inline network {
namespace {

using Slopes = std::array<double, 4>;

Slopes error_function(double z) {
  const double slope = 2 * std::numbers::inv_sqrtpi * std::exp(-z * z);
  return {std::erf(z), slope, -2 * z * slope, (4 * z * z - 2) * slope};
}

Slopes rectifier(double z) { return z > 0 ? Slopes{z, 1, 0, 0} : Slopes{}; }

template <Slopes (*Function)(double)>
void tabulate_slopes(const double* arguments, int count, int order, double* derivatives,
                     ptrdiff_t stride) {
  for (int i = 0; i < count; ++i) {
    const Slopes f = Function(arguments[i]);
    for (int n = 0; n <= order; ++n) derivatives[n * stride + i] = f[n];
  }
}

}  // namespace

Profile find_activation(const std::string& name) {
  if (name == "tanh") return find_profile(ProfileName::kTanh);
  if (name == "erf") return tabulate_slopes<error_function>;
  if (name == "relu") return tabulate_slopes<rectifier>;
  throw InputError("unknown activation '{}'; {}", excerpt(name),
                   suggest_name(name, activation_names()));
}

}  // namespace nngp::inline network
