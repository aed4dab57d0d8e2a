#pragma once

#include <optional>

#include "fit/treatment.h"

namespace nngp::inline fit {

// The treatment with the noise profile that these residuals show. Empty if they show none.
std::optional<Treatment> with_varying_noise(const FitRows& rows, Treatment treatment,
                                            const Residuals& residuals);

}  // namespace nngp::inline fit
