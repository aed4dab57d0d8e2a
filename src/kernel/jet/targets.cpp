// Highway includes this file once for each instruction set. The vector code is one unit, so that
// Armadillo is parsed once, and the four files below are included nowhere else.
#include <armadillo>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/jet/targets.cpp"
#include <hwy/foreach_target.h>

#include "kernel/jet/deep_pairs-inl.h"
#include "kernel/jet/profiles-inl.h"
#include "kernel/jet/radial-inl.h"
#include "kernel/jet/values-inl.h"
