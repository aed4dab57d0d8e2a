#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace nngp {

// Streams a file as UTF-8 lines. It takes UTF-8, UTF-16 or UTF-32 with a byte-order mark, UTF-16
// without one, Windows-1252, and any line ending. Throws InputError.
class TextSource {
 public:
  // "-" is standard input.
  TextSource(const std::string& path, size_t most_bytes);
  static TextSource from_bytes(std::string bytes, std::string name);

  // How messages call it.
  [[nodiscard]] const std::string& name() const { return name_; }

  bool next_line(std::string& line, size_t longest);
  // All that is left, with \n line endings.
  std::string rest();

 private:
  TextSource() = default;
  void detect_encoding();
  bool refill();
  int next_byte();
  // A byte, or a whole unit of a wide encoding; -1 at the end.
  long next_unit();

  std::string name_;
  std::shared_ptr<std::FILE> file_;
  std::string buffer_;
  size_t at_ = 0;
  size_t bytes_read_ = 0;
  size_t most_bytes_ = std::string::npos;
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool after_return_ = false;
};

// Text that is not UTF-8 is read as Windows-1252.
std::string to_utf8(std::string text);

}  // namespace nngp
