#pragma once

#include <string>
#include <vector>

#include "inverse/noise/averaging.h"

namespace nngp::inline inverse {

// The kind of noise that the fits favour, in a line. `had_choice`: some other was a candidate. It
// is empty for plain noise that had none.
std::string describe_noise(const Problem& problem, const Data& data,
                           const std::vector<NoiseFit>& fits, bool had_choice);

}  // namespace nngp::inline inverse
