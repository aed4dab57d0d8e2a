#pragma once

#include <string>

#include "base/text.h"
#include "kernel/kernel.h"

namespace nngp::inline network {

inline Names activation_names() { return {"tanh", "erf", "relu"}; }

// With derivatives up to the third. Throws InputError for an unknown name.
Profile find_activation(const std::string& name);

}  // namespace nngp::inline network
