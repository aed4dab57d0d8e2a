#include "table/workbook/package.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <memory>
#include <new>
#include <utility>

#include "base/error.h"
#include "base/interrupt.h"
#include "base/limits.h"
#include "base/text.h"

namespace nngp {
namespace {

// Reading a part goes through the whole index, at about the cost of this many bytes an entry.
constexpr size_t kBytesPerZipEntry = 100;

// One pass through an archive's entries.
class ZipPass {
 public:
  ZipPass(const std::string& bytes, const Package& package)
      : zip_(archive_read_new(), archive_read_free), package_(package) {
    if (!zip_) throw std::bad_alloc();
    // The other zip reader does without the index, and so would take a file that is cut short.
    archive_read_support_format_zip_seekable(zip_.get());
    if (archive_read_open_memory(zip_.get(), bytes.data(), bytes.size()) != ARCHIVE_OK)
      package.fail_as_damaged("its end is missing");
  }

  // Null after the last.
  archive_entry* next_entry() {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(zip_.get(), &entry);
    if (status < ARCHIVE_WARN) fail();
    return status == ARCHIVE_EOF ? nullptr : entry;
  }

  // Empty at the entry's end.
  std::string_view next_piece() {
    throw_if_interrupted();
    const la_ssize_t count = archive_read_data(zip_.get(), piece_.data(), piece_.size());
    if (count < 0) fail();
    return {piece_.data(), static_cast<size_t>(count)};
  }

 private:
  [[noreturn]] void fail() const {
    const char* cause = archive_error_string(zip_.get());
    package_.fail_as_damaged(cause != nullptr ? trim(cause) : "it cannot be unpacked");
  }

  std::unique_ptr<archive, int (*)(archive*)> zip_;
  const Package& package_;
  std::string piece_ = std::string(kChunkBytes, '\0');
};

}  // namespace

Package::Package(const Chunks& chunks, std::string name) : name_(std::move(name)) {
  for (std::string chunk = chunks(); !chunk.empty(); chunk = chunks()) {
    if (bytes_.size() + chunk.size() > limits::kWorkbookBytes) {
      throw InputError("{} is larger than a workbook's limit of {} MB; save the sheet as CSV",
                       name_, limits::kWorkbookBytes >> 20U);
    }
    bytes_ += chunk;
  }
  ZipPass zip(bytes_, *this);
  for (size_t index = 0; archive_entry* entry = zip.next_entry(); ++index) {
    if (const char* path = archive_entry_pathname(entry))
      entries_[lowercase(path)] = {index, static_cast<size_t>(archive_entry_size(entry))};
  }
}

bool Package::has(const std::string& part) const { return entries_.contains(lowercase(part)); }

void Package::read(const std::string& part, const std::function<void(std::string_view)>& take) {
  if (!has(part)) fail_as_damaged(fmt::format("it lacks {}", part));
  const Entry& entry = entries_.at(lowercase(part));
  const size_t limit = std::min(limits::kWorkbookXmlBytes, limits::most_unpacked(size()));
  unpacked_ += std::min(entry.bytes, limit) + kBytesPerZipEntry * entries_.size();
  if (unpacked_ > limit) fail_as_too_large(limit);

  ZipPass zip(bytes_, *this);
  for (size_t index = 0; index <= entry.index; ++index) zip.next_entry();
  size_t count = 0;
  for (std::string_view piece = zip.next_piece(); !piece.empty(); piece = zip.next_piece()) {
    count += piece.size();
    if (count > entry.bytes) fail_as_damaged("a part is larger than it claims");
    take(piece);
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

}  // namespace nngp
