#include "table/workbook/package.h"

#include <zip.h>

#include <algorithm>
#include <memory>
#include <new>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"
#include "base/text.h"

namespace nngp::inline table {
namespace {

// Some writers on Windows put backslashes in a path.
std::string part_key(std::string_view path) {
  std::string key = lowercase(path);
  std::ranges::replace(key, '\\', '/');
  return key;
}

}  // namespace

Package::Package(const Chunks& chunks, std::string name) : name_(std::move(name)) {
  for (std::string chunk = chunks(); !chunk.empty(); chunk = chunks()) {
    if (bytes_.size() + chunk.size() > limits::kWorkbookBytes) {
      throw InputError("{} is larger than a workbook's limit of {} MB; save the sheet as CSV",
                       name_, limits::kWorkbookBytes >> 20U);
    }
    bytes_ += chunk;
  }
  zip_source_t* source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  zip_t* opened = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) {
    zip_source_free(source);
    fail_as_damaged("its end is missing, or its index is unsound");
  }
  archive_.reset(opened, zip_discard);
  zip_stat_t entry;
  for (size_t index = 0; zip_stat_index(opened, index, ZIP_FL_ENC_RAW, &entry) == 0; ++index)
    entries_[part_key(entry.name)] = {index, entry.size};
}

bool Package::has(const std::string& part) const { return entries_.contains(part_key(part)); }

void Package::read(const std::string& part, const std::function<void(std::string_view)>& take) {
  if (!has(part)) fail_as_damaged(fmt::format("it lacks {}", part));
  const Entry& entry = entries_.at(part_key(part));
  const size_t limit = std::min(limits::kWorkbookXmlBytes, limits::most_unpacked(size()));
  unpacked_ += std::min(entry.bytes, limit + 1);
  if (unpacked_ > limit) fail_as_too_large(limit);

  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_.get(), entry.index, 0), zip_fclose);
  if (!file) fail_as_damaged(zip_strerror(archive_.get()));
  std::string piece(kChunkBytes, '\0');
  for (size_t count = 0;;) {
    throw_if_interrupted();
    const zip_int64_t size = zip_fread(file.get(), piece.data(), piece.size());
    if (size < 0) fail_as_damaged(zip_file_strerror(file.get()));
    if (size == 0) return;
    count += size;
    if (count > entry.bytes) fail_as_damaged("a part is larger than it claims");
    take({piece.data(), static_cast<size_t>(size)});
  }
}

void Package::fail_as_damaged(std::string_view cause) const {
  throw InputError("{} is a damaged workbook or archive ({}); copy or save it again", name_,
                   excerpt(cause));
}

void Package::fail_as_too_large(size_t limit) const {
  throw InputError("{} unpacks to more than its limit of {} MB; save the sheet as CSV", name_,
                   limit >> 20U);
}

}  // namespace nngp::inline table
