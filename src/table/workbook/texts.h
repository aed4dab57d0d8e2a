#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "table/workbook/xml.h"

namespace nngp::inline table {

// Gathers the text of one cell or shared string: its value, or all the runs of its rich text.
class CellText {
 public:
  explicit CellText(const Package& package) : package_(package) {}

  void open(std::string_view element);
  void close(std::string_view element);
  void add(std::string_view piece);
  // On one line, so that a row stays a line. It then starts afresh.
  std::string take();

 private:
  const Package& package_;
  std::string text_;
  bool in_text_ = false;
  bool in_phonetic_guide_ = false;
};

// The texts that cells refer to by number.
class SharedStrings {
 public:
  void read(Package& package, const std::string& part);
  [[nodiscard]] std::optional<std::string_view> find(long index) const;

 private:
  std::string texts_;
  std::vector<std::uint32_t> bounds_{0};
};

}  // namespace nngp::inline table
