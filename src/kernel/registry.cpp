#include "kernel/registry.h"

#include <algorithm>
#include <array>

#include "base/error.h"
#include "kernel/composed.h"
#include "kernel/deep.h"
#include "kernel/jet/profiles.h"
#include "kernel/jet/radial.h"
#include "kernel/jet/values.h"

namespace nngp::inline kernel {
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

template <std::unique_ptr<Kernel> (*Make)(int)>
std::unique_ptr<Kernel> of_values(const KernelSpec& /*spec*/, int dimension) {
  return Make(dimension);
}

constexpr std::array<KernelType, 10> kKernelTypes{{
    {"nngp-erf", 2, true, true, deep_erf},
    {"nngp-relu", 1, true, true, deep_relu},
    {"se", 2, false, false, radial<ProfileName::kSquaredExponential>},
    {"matern32", 1, false, false, radial<ProfileName::kMatern32>},
    {"matern52", 2, false, false, radial<ProfileName::kMatern52>},
    {"arcsine", 2, false, true, arcsine<0>},
    {"arcsine-scaled", 2, false, true, arcsine<1>},
    {"matern12", 0, false, false, radial<ProfileName::kMatern12>},
    {"linear", 0, false, false, of_values<make_linear_kernel>},
    {"periodic", 0, false, false, of_values<make_periodic_kernel>},
}};

bool is_composed(const KernelSpec& spec) {
  return spec.expression || (spec.fronts > 0 && spec.has("periodic")) ||
         std::ranges::any_of(spec.levels, [](int count) { return count > 0; });
}

bool any_kernel(const KernelSpec& spec, bool KernelType::*trait) {
  return std::ranges::any_of(
      kKernelTypes, [&](const KernelType& type) { return type.*trait && spec.has(type.name); });
}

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
  return is_composed(spec) ? make_composed_kernel(spec, dimension)
                           : kernel_type(spec.name).make(spec, dimension);
}

KernelSpec KernelSpec::named(std::string_view text, const Names& axes) const {
  KernelSpec spec = *this;
  spec.expression = parse_kernel_expression(text, kernel_names(), axes);
  spec.name = kernel_expression_text(*spec.expression, axes);
  if (spec.name == spec.expression->name) spec.expression.reset();
  return spec;
}

int operator_order(const KernelSpec& spec) {
  return is_composed(spec) ? 0 : kernel_type(spec.name).operator_order;
}

bool has_center(const KernelSpec& spec) { return any_kernel(spec, &KernelType::has_center); }

bool has_depth(const KernelSpec& spec) {
  return (!spec.expression && index_of(kernel_names(), spec.name) < 0) ||
         any_kernel(spec, &KernelType::has_depth);
}

std::string describe(const KernelSpec& spec) {
  return has_depth(spec) ? fmt::format("{} depth {}", spec.name, spec.depth) : spec.name;
}

}  // namespace nngp::inline kernel
