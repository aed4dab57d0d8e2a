#pragma once

#include <string>
#include <string_view>

#include "base/statistics.h"
#include "base/text.h"

namespace nngp::inline table {

// Builds plain CSV: commas, \n, and numbers that read back exactly.
class Csv {
 public:
  // Quoted if need be. Text that a spreadsheet would run as a formula gets a leading apostrophe.
  Csv& text(std::string_view cell);
  Csv& texts(const Names& cells);
  Csv& number(double value);
  Csv& numbers(const arma::vec& values);
  // One or more cells that are CSV already.
  Csv& raw(std::string_view cell);
  void end_row();

  // The rows so far. It then starts afresh.
  std::string take();

 private:
  std::string content_;
  bool row_begun_ = false;
};

// In double quotes, with its own doubled.
std::string quoted_cell(std::string_view text);

// `names`, with the prefix before any that is also the name of one of our `own` columns.
Names apart_from(Names names, const Names& own, const std::string& prefix = "input_");

}  // namespace nngp::inline table
