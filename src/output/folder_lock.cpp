#include "output/folder_lock.h"

#include <unistd.h>

#include <thread>

namespace nngp::inline output {
namespace {

namespace fs = std::filesystem;

// About the length of a turn.
constexpr std::chrono::milliseconds kLockPoll{5};

// Empty if it has none just now.
fs::path holder_of(const fs::path& lock) {
  std::error_code gone;
  const fs::directory_iterator entries(lock, gone);
  return entries == fs::directory_iterator() ? fs::path() : entries->path();
}

// Neither call can touch another holder's lock: that has another entry, and is not empty.
void release(const fs::path& lock, const fs::path& entry) {
  if (!entry.empty()) rmdir(entry.c_str());
  rmdir(lock.c_str());
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder, const fs::path& scratch,
                       std::chrono::milliseconds patience)
    : entry_(folder / ".nngp-lock" / scratch.filename()) {
  const fs::path lock = entry_.parent_path();
  const fs::path claim = scratch / ".claim";
  fs::create_directories(claim / entry_.filename());
  fs::path holder;
  auto since = std::chrono::steady_clock::now();  // our own clock, as those of machines differ
  for (int releases = 0;; std::this_thread::sleep_for(kLockPoll)) {
    std::error_code failure;
    fs::rename(claim, lock, failure);
    if (!failure) return;
    if (failure != std::errc::directory_not_empty && failure != std::errc::file_exists)
      throw fs::filesystem_error("", lock, failure);
    const fs::path now_holding = holder_of(lock);
    const auto now = std::chrono::steady_clock::now();
    if (now_holding != holder) {
      holder = now_holding;
      since = now;
      releases = 0;
    } else if (now - since > patience) {
      if (releases++ > 0)
        throw fs::filesystem_error("", lock,
                                   std::make_error_code(std::errc::device_or_resource_busy));
      release(lock, holder);
      since = now;
    }
  }
}

FolderLock::~FolderLock() { release(entry_.parent_path(), entry_); }

}  // namespace nngp::inline output
