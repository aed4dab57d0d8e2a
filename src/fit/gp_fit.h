#pragma once

#include "problem/result.h"
#include "problem/settings.h"

namespace nngp {

// Trains a GP on samples, exactly or through inducing points, choosing the kernel if asked to.
// Fills in the model, trainings, kernel and likelihood of `result`, and returns what each sample
// is predicted to be from the others.
Moments fit_gp(const Samples& samples, bool measured, const Space& space, const Settings& settings,
               Result& result);

}  // namespace nngp
