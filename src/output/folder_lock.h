#pragma once

#include <chrono>
#include <filesystem>

namespace nngp::inline output {

// Lets the writers of one folder take turns, on any number of machines. It rests on rename alone,
// which network file systems keep atomic, whereas many of them drop or refuse flock.
//
// The lock is a folder that holds one entry, named after its holder. Renaming a folder onto it
// succeeds only while it is absent or empty. A holder that was killed is known by not letting go.
class FolderLock {
 public:
  // `scratch` is a folder inside `folder` whose name no other writer has. A turn is a few renames,
  // so a holder that outlasts `patience` is gone. Throws std::filesystem::filesystem_error.
  FolderLock(const std::filesystem::path& folder, const std::filesystem::path& scratch,
             std::chrono::milliseconds patience = std::chrono::seconds(10));
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  std::filesystem::path entry_;
};

}  // namespace nngp::inline output
