#pragma once

#include "inverse/inferred.h"
#include "inverse/variables.h"

namespace nngp::inline inverse {

// Unknown functions, and any constants beside them: Gauss-Newton steps under a GP prior, whose
// kernel and hyperparameters come from the evidence of each linearisation. `forward` has all the
// measurements, and is left at the estimate. Throws InputError or NumericalError.
Inferred infer_functions(const Problem& problem, const Settings& settings,
                         const Variables& variables, Forward& forward);

}  // namespace nngp::inline inverse
