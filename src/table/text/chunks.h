#pragma once

#include <functional>
#include <string>

namespace nngp::inline table {

// Large enough that a call for each costs nothing, and small enough to stay in the cache.
inline constexpr size_t kChunkBytes = size_t{1} << 16U;

// Each call gives the next bytes of a stream: about kChunkBytes while there are that many, and
// none after the end. Throws InputError.
using Chunks = std::function<std::string()>;

// "-" is standard input. `name` is how messages call it.
Chunks file_chunks(const std::string& path, const std::string& name);
Chunks string_chunks(std::string bytes);
// Puts back a chunk that was taken for a look.
Chunks preceded_by(std::string first, Chunks rest);

}  // namespace nngp::inline table
