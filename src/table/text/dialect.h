#pragma once

#include "table/text/table_layout.h"

namespace nngp::inline table {

// The first lines of a table as one separator splits them: their width, and their header.
class CsvDialect {
 public:
  CsvDialect(const Names& lines, char separator, const Names& expected);
  CsvDialect(std::vector<Record> records, char separator, const Names& expected);
  CsvDialect(const CsvDialect&) = delete;
  CsvDialect& operator=(const CsvDialect&) = delete;

  [[nodiscard]] int width() const { return width_; }
  // The share of lines that are rows of the usual width.
  [[nodiscard]] double regularity() const;
  // Higher for more regular rows with fewer numbers caught in text, and for a header that fits.
  [[nodiscard]] double plausibility() const;
  // Throws InputError.
  [[nodiscard]] TableLayout layout(const std::string& source) const;

 private:
  // Of one line: its cells that could name a column of values, and its other values.
  struct Wording {
    int names = 0;
    int values = 0;
  };

  void drop_preamble();
  void uncomment_the_only_rows();
  [[nodiscard]] bool is_row(const Record& record) const;
  void find_width();
  void find_value_columns();
  void find_header();
  [[nodiscard]] Wording wording(const Record& record) const;
  [[nodiscard]] bool is_expected(const std::string& cell) const;
  [[nodiscard]] bool names_expected(const Record& record) const;
  [[nodiscard]] bool has_name_as_category(size_t index) const;
  [[nodiscard]] bool is_title(const Record& record) const;
  void skip_titles(TableLayout& layout, const std::string& source) const;
  void survey_columns(TableLayout& layout) const;

  enum class Content { kText, kNumbers, kDates };

  char separator_;
  Names expected_;
  std::vector<Record> records_;
  LineTally preamble_;
  bool all_text_ = false;
  int width_ = 0;
  int filled_ = 0;  // the width without columns that are empty throughout
  double regular_rows_ = 0;
  double lines_of_data_ = 0;
  double value_share_ = 0;
  std::vector<Content> contents_;
  size_t first_data_ = 0;
  const Record* header_ = nullptr;
};

}  // namespace nngp::inline table
