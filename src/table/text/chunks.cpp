#include "table/text/chunks.h"

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "base/process/interrupt.h"

namespace nngp::inline table {

Chunks file_chunks(const std::string& path, const std::string& name) {
  std::FILE* opened = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (opened == nullptr) {
    throw InputError("cannot open {}: {}; check the path", path,
                     std::generic_category().message(errno));
  }
  std::shared_ptr<std::FILE> file(opened, [](std::FILE* used) {
    if (used != stdin) static_cast<void>(std::fclose(used));
  });
  return [file, name]() mutable {
    if (!file) return std::string();
    std::string chunk(kChunkBytes, '\0');
    chunk.resize(std::fread(chunk.data(), 1, kChunkBytes, file.get()));
    throw_if_interrupted();
    if (std::ferror(file.get()) != 0)
      throw InputError("cannot read {}: {}", name, std::generic_category().message(errno));
    if (chunk.size() < kChunkBytes) file.reset();  // a terminal would wait for a second end
    return chunk;
  };
}

Chunks string_chunks(std::string bytes) {
  return [bytes = std::move(bytes), at = size_t{0}]() mutable {
    std::string chunk = bytes.substr(at, kChunkBytes);
    at += chunk.size();
    return chunk;
  };
}

Chunks preceded_by(std::string first, Chunks rest) {
  return [first = std::move(first), rest = std::move(rest)]() mutable {
    return first.empty() ? rest() : std::exchange(first, {});
  };
}

}  // namespace nngp::inline table
