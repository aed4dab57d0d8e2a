#pragma once

#include <functional>
#include <string>

#include "base/text.h"

namespace nngp {

// As a separator: any run of spaces and tabs, and none at all.
inline constexpr char kBlanks = ' ';
inline constexpr char kOneColumn = '\n';

// One row of a table as text.
struct Record {
  long line = 0;
  Names cells;
  bool comment = false;  // a # line, without the #
  bool open_quote = false;

  // The cells up to the last one that is not empty.
  [[nodiscard]] int filled() const;
};

// Splits lines into cells. Quotes follow RFC 4180, and may hold line breaks.
class RecordSplitter {
 public:
  RecordSplitter(char separator, std::function<bool(std::string&)> next_line)
      : separator_(separator), next_line_(std::move(next_line)) {}

  // Skips rows with nothing in them.
  bool next(Record& record);

 private:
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

}  // namespace nngp
