#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "table/text/chunks.h"
#include "table/text/encoding.h"

namespace nngp::inline table {

class SheetTable;

// Streams a file as lines. It takes UTF-8, UTF-16 or UTF-32 with a byte-order mark, UTF-16 without
// one, a code page, and any line ending. It unpacks gzip. A workbook has no lines, but a
// `sheet`. Throws InputError.
class TextSource {
 public:
  // "-" is standard input. `sheet` names one of a workbook.
  TextSource(const std::string& path, size_t most_bytes, const std::string& sheet = "");
  static TextSource from_bytes(std::string bytes, std::string name);

  // How messages call it.
  [[nodiscard]] const std::string& name() const { return name_; }

  // Null unless it is a workbook.
  [[nodiscard]] SheetTable* sheet() const { return sheet_.get(); }

  // UTF-8, unless the file is in a code page: then the line keeps its bytes.
  bool next_line(std::string& line, size_t longest);
  // All that is left, in UTF-8 with \n line endings. A sheet is given as CSV.
  std::string rest();

 private:
  TextSource() = default;
  void start(Chunks chunks, const std::string& sheet = "");
  void restart(Chunks unpacked);
  void detect_encoding();
  bool refill();
  int next_byte();
  // Those in the buffer that cannot end a line or be left out of it.
  std::string_view next_plain_bytes(size_t most);
  // A byte, or a whole unit of a wide encoding; -1 at the end.
  long next_unit();

  std::string name_;
  std::shared_ptr<SheetTable> sheet_;
  Chunks chunks_;
  std::string buffer_;
  size_t at_ = 0;
  size_t bytes_read_ = 0;
  size_t most_bytes_ = std::string::npos;
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool after_return_ = false;
};

}  // namespace nngp::inline table
