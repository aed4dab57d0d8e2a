#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "base/text.h"

namespace nngp::inline output {

// File names and their contents.
using Files = std::map<std::string, std::string>;

// A folder of results. A list in it names the files that nngp wrote, and no other file is ever
// replaced or removed. Failures throw OutputError.
class OutputFolder {
 public:
  explicit OutputFolder(std::filesystem::path path) : path_(std::move(path)) {}

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  // The files that nngp wrote here.
  [[nodiscard]] Names owned() const;

  // Fails now, before the work is done, if files of these names could not be written.
  void require_writable(const Names& names) const;

  // Writes the files aside, and only then moves them into place. Writers take turns.
  void add(const Files& files) const;
  // The same, and removes what else nngp wrote here, but for the files at `spared`.
  void replace(const Files& files, const std::vector<std::filesystem::path>& spared = {}) const;

 private:
  void require_owned(const Names& names) const;
  void write(const Files& files, bool replacing,
             const std::vector<std::filesystem::path>& spared) const;

  std::filesystem::path path_;
};

// The bytes of a file; empty if it cannot be read.
std::string contents_of(const std::filesystem::path& path);

}  // namespace nngp::inline output
