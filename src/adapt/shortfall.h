#pragma once

#include "adapt/loop.h"
#include "problem/settings.h"
#include "problem/warnings.h"

namespace nngp::inline adapt {

// The warning for an answer that missed its tolerance, from what the loop observed.
Warning describe_shortfall(const AdaptTask& task, const StencilSettings& settings,
                           const AdaptResult& result, const VerifiedSolve& best);

}  // namespace nngp::inline adapt
