#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "table/text/chunks.h"

struct zip;

namespace nngp::inline table {

// The zip archive that a workbook is. Its parts go by their paths, in any case. Throws InputError.
class Package {
 public:
  // Keeps all the bytes, because a zip's index is at its end and a pipe cannot go back.
  Package(const Chunks& chunks, std::string name);
  Package(const Package&) = delete;
  Package& operator=(const Package&) = delete;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] size_t size() const { return bytes_.size(); }
  [[nodiscard]] bool has(const std::string& part) const;

  // Hands over a part piece by piece, and then checks its checksum.
  void read(const std::string& part, const std::function<void(std::string_view)>& take);

  [[noreturn]] void fail_as_damaged(std::string_view cause) const;
  [[noreturn]] void fail_as_too_large(size_t limit) const;

 private:
  struct Entry {
    size_t index = 0;
    size_t bytes = 0;  // as the index states them
  };

  std::string name_;
  std::string bytes_;
  std::shared_ptr<zip> archive_;  // reads from `bytes_`
  std::map<std::string, Entry> entries_;
  size_t unpacked_ = 0;
};

}  // namespace nngp::inline table
