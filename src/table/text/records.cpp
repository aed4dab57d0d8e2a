#include "table/text/records.h"

#include <algorithm>

#include "base/limits.h"
#include "table/cell.h"
#include "table/text/encoding.h"

namespace nngp::inline table {

int Record::filled() const {
  int count = count_of(cells);
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

int Record::values() const {
  return static_cast<int>(std::ranges::count_if(
      cells, [](const std::string& cell) { return read_cell(cell).has_value(); }));
}

void Record::uncomment() {
  const std::string hash = '#' + std::string(cells[0].empty() ? 0 : spaces_after_hash, ' ');
  cells[0].insert(0, hash);
  if (!bytes.empty()) bytes[0].insert(0, hash);
  comment = false;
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
    const size_t text = line_.find_first_not_of(separator_ == '\t' ? " " : " \t", at_);
    record.spaces_after_hash = static_cast<int>(std::min(text, line_.size()) - at_);
    split_line(record);
    decode(record);
    if (record.filled() > 0 || record.open_quote) return true;
  }
  return false;
}

// A whole row is in one encoding, although a cell of a code page may pass for UTF-8.
void RecordSplitter::decode(Record& record) {
  record.bytes.clear();
  const bool in_code_page = !std::ranges::all_of(record.cells, is_utf8);
  for (std::string& cell : record.cells) {
    if (in_code_page) cell = from_windows_1252(record.bytes.emplace_back(trim(cell)));
    const std::string_view stripped = strip_cell(cell);
    if (stripped.size() < cell.size()) cell = std::string(stripped);
  }
}

void RecordSplitter::split_line(Record& record) {
  record.cells.clear();
  record.quoted.clear();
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
    record.quoted.push_back(quoted &&
                            trim(std::string_view(line_).substr(start, at_ - start)).empty());
    record.cells.push_back(std::move(cell));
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

}  // namespace nngp::inline table
