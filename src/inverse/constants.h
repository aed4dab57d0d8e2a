#pragma once

#include "inverse/inferred.h"
#include "inverse/variables.h"

namespace nngp::inline inverse {

// Unknown constants alone, by least squares. `forward` has all the measurements, and is left at the
// estimate. Throws InputError or NumericalError.
Inferred infer_constants(const Problem& problem, const Settings& settings, Variables& variables,
                         Forward& forward);

}  // namespace nngp::inline inverse
