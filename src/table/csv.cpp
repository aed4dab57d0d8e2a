#include "table/csv.h"

#include <utility>

namespace nngp::inline table {

Csv& Csv::raw(std::string_view cell) {
  if (std::exchange(row_begun_, true)) content_ += ',';
  content_ += cell;
  return *this;
}

Csv& Csv::text(std::string_view cell) {
  const bool runs =
      trim(cell).find_first_of("=+-@") == 0 && trim(cell).size() > 1 && !parse_number(cell);
  const std::string guarded = (runs ? "'" : "") + std::string(cell);
  if (cell.find_first_of(",\";\t\r\n") == std::string_view::npos && !cell.starts_with('#'))
    return raw(guarded);
  return raw(quoted_cell(guarded));
}

Csv& Csv::texts(const Names& cells) {
  for (const std::string& cell : cells) text(cell);
  return *this;
}

Csv& Csv::number(double value) { return raw(format_number(value)); }

Csv& Csv::numbers(const arma::vec& values) {
  for (const double value : values) number(value);
  return *this;
}

void Csv::end_row() {
  content_ += '\n';
  row_begun_ = false;
}

std::string Csv::take() {
  row_begun_ = false;
  return std::exchange(content_, {});
}

std::string quoted_cell(std::string_view text) {
  return '"' + join(split(text, '"'), "\"\"") + '"';
}

Names apart_from(Names names, const Names& own, const std::string& prefix) {
  for (std::string& name : names) {
    if (index_of(own, name) < 0) continue;
    std::string renamed = prefix + name;
    while (index_of(names, renamed) >= 0) renamed.insert(0, prefix);
    name = renamed;
  }
  return names;
}

}  // namespace nngp::inline table
