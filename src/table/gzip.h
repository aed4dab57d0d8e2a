#pragma once

#include "table/chunks.h"

namespace nngp {

// Streams what is in a gzip file, member after member. `name` is how messages call it.
Chunks gunzip(Chunks packed, const std::string& name);

}  // namespace nngp
