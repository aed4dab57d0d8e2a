#pragma once

#include "table/text/chunks.h"

namespace nngp::inline table {

// Streams what is in a gzip file, member after member. `name` is how messages call it.
Chunks gunzip(Chunks packed, const std::string& name);

}  // namespace nngp::inline table
