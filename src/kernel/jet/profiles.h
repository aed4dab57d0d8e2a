#pragma once

#include "kernel/kernel.h"

namespace nngp::inline kernel {

// The first four are functions of r², the others of the correlation of a layer's inputs.
enum class ProfileName { kSquaredExponential, kMatern12, kMatern32, kMatern52, kErf, kRelu, kTanh };

// Compiled for the best instruction set this processor has.
Profile find_profile(ProfileName name);

}  // namespace nngp::inline kernel
