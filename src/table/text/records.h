#pragma once

#include <functional>
#include <string>

#include "base/text.h"

namespace nngp::inline table {

// As a separator: any run of spaces and tabs, and none at all.
inline constexpr char kBlanks = ' ';
inline constexpr char kOneColumn = '\n';

// One row of a table as text.
struct Record {
  long line = 0;
  Names cells;               // in UTF-8
  Names bytes;               // the cells as the file has them, if that is in a code page
  std::vector<bool> quoted;  // for each cell, whether all of it was in quotes
  bool comment = false;      // a # line, without the #
  int spaces_after_hash = 0;
  bool open_quote = false;

  // The cells up to the last one that is not empty.
  [[nodiscard]] int filled() const;
  // The numbers and dates among the cells.
  [[nodiscard]] int values() const;
  // Makes a # line a row whose first cell begins with the #.
  void uncomment();
};

// Splits lines into cells. Quotes follow RFC 4180, and may hold line breaks.
class RecordSplitter {
 public:
  RecordSplitter(char separator, std::function<bool(std::string&)> next_line)
      : separator_(separator), next_line_(std::move(next_line)) {}

  // Skips rows with nothing in them.
  bool next(Record& record);

 private:
  static void decode(Record& record);
  void split_line(Record& record);
  std::string quoted_part(Record& record);
  [[nodiscard]] bool separates(char c) const {
    return c == separator_ || (separator_ == kBlanks && c == '\t');
  }

  char separator_;
  std::function<bool(std::string&)> next_line_;
  std::string line_;
  size_t at_ = 0;
  long line_number_ = 0;
};

}  // namespace nngp::inline table
