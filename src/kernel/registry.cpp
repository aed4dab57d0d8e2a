#include "kernel/registry.h"

#include <array>

#include "base/error.h"
#include "kernel/deep.h"
#include "kernel/jet/profiles.h"
#include "kernel/jet/radial.h"

namespace nngp {
namespace {

template <ProfileName Name>
std::unique_ptr<Kernel> radial(const KernelSpec& /*spec*/, int dimension) {
  return make_radial_kernel(dimension, find_profile(Name));
}

Activation erf_activation() { return {find_profile(ProfileName::kErf), 0.5}; }

std::unique_ptr<Kernel> deep_erf(const KernelSpec& spec, int dimension) {
  return make_deep_kernel({dimension, spec.depth, spec.learned_center}, erf_activation());
}

std::unique_ptr<Kernel> deep_relu(const KernelSpec& spec, int dimension) {
  return make_deep_kernel({dimension, spec.depth, spec.learned_center},
                          {find_profile(ProfileName::kRelu), 0});
}

template <int OutputParameters>
std::unique_ptr<Kernel> arcsine(const KernelSpec& spec, int dimension) {
  return make_deep_kernel({dimension, 1, spec.learned_center, OutputParameters}, erf_activation());
}

constexpr std::array<KernelType, 7> kKernelTypes{{
    {"nngp-erf", 2, true, true, deep_erf},
    {"nngp-relu", 1, true, true, deep_relu},
    {"se", 2, false, false, radial<ProfileName::kSquaredExponential>},
    {"matern32", 1, false, false, radial<ProfileName::kMatern32>},
    {"matern52", 2, false, false, radial<ProfileName::kMatern52>},
    {"arcsine", 2, false, true, arcsine<0>},
    {"arcsine-scaled", 2, false, true, arcsine<1>},
}};

}  // namespace

Names kernel_names(int operator_order) {
  Names names;
  for (const KernelType& type : kKernelTypes) {
    if (type.operator_order >= operator_order) names.emplace_back(type.name);
  }
  return names;
}

const KernelType& kernel_type(const std::string& name) {
  for (const KernelType& type : kKernelTypes) {
    if (name == type.name) return type;
  }
  throw InputError("unknown kernel '{}'; {}", excerpt(name), suggest_name(name, kernel_names()));
}

std::unique_ptr<Kernel> make_kernel(const KernelSpec& spec, int dimension) {
  return kernel_type(spec.name).make(spec, dimension);
}

bool has_depth(const KernelSpec& spec) {
  return index_of(kernel_names(), spec.name) < 0 || kernel_type(spec.name).has_depth;
}

std::string describe(const KernelSpec& spec) {
  return has_depth(spec) ? fmt::format("{} depth {}", spec.name, spec.depth) : spec.name;
}

}  // namespace nngp
