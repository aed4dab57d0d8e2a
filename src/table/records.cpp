#include "table/records.h"

#include "base/limits.h"
#include "table/cell.h"

namespace nngp {

int Record::filled() const {
  int count = count_of(cells);
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

bool RecordSplitter::next(Record& record) {
  while (next_line_(line_)) {
    record.line = ++line_number_;
    const std::string_view start = trim(line_);
    // A spreadsheet's #N/A is a missing value, not a comment.
    record.comment =
        start.starts_with('#') &&
        read_cell(start.substr(0, start.find_first_of(",; \t"))).kind != Cell::Kind::kMissing;
    at_ = record.comment ? line_.find('#') + 1 : 0;
    split_line(record);
    if (record.filled() > 0 || record.open_quote) return true;
  }
  return false;
}

void RecordSplitter::split_line(Record& record) {
  record.cells.clear();
  record.open_quote = false;
  for (;; ++at_) {
    const auto is_padding = [&](char c) { return c == ' ' || (c == '\t' && separator_ != '\t'); };
    while (at_ < line_.size() && is_padding(line_[at_])) ++at_;
    if (separator_ == kBlanks && at_ == line_.size()) return;
    const bool quoted = at_ < line_.size() && line_[at_] == '"';
    std::string cell = quoted ? quoted_part(record) : "";
    const size_t start = at_;
    while (at_ < line_.size() && !separates(line_[at_])) ++at_;
    cell.append(line_, start, at_ - start);
    record.cells.emplace_back(strip_cell(cell));
    if (at_ >= line_.size()) return;
  }
}

std::string RecordSplitter::quoted_part(Record& record) {
  std::string text;
  for (++at_;; ++at_) {
    while (at_ >= line_.size()) {
      if (record.comment || text.size() > limits::kLineBytes || !next_line_(line_)) {
        record.open_quote = !record.comment;
        at_ = line_.size();
        return text;
      }
      ++line_number_;
      at_ = 0;
      text += '\n';
    }
    if (line_[at_] == '"' && (++at_ == line_.size() || line_[at_] != '"')) return text;
    text += line_[at_];
  }
}

}  // namespace nngp
