#pragma once

#include <string_view>

namespace nngp::inline table {

// Which decimal marks the unambiguous numbers of a column use.
struct DecimalEvidence {
  bool point = false;
  bool comma = false;
};

// What the first cells of a column say about how to read those that could mean two things.
class ColumnSurvey {
 public:
  void add(std::string_view text);

  [[nodiscard]] DecimalEvidence decimals() const { return decimals_; }
  // Numbers or dates, at least as often as text.
  [[nodiscard]] bool holds_values() const { return values() > 0 && values() >= texts_; }
  [[nodiscard]] bool holds_iso_dates() const { return dates_ > 0; }
  // Every value is like 20240105, in a year that tables are about.
  [[nodiscard]] bool holds_compact_dates() const {
    return compact_dates_ > 0 && compact_dates_ == values();
  }
  // Labels such as the season 2019-20, among which 2011-12 is no month. One alone is a slip.
  [[nodiscard]] bool holds_labels_like_months() const { return false_months_ > 1; }

 private:
  [[nodiscard]] int values() const { return numbers_ + dates_; }

  DecimalEvidence decimals_;
  int numbers_ = 0;
  int dates_ = 0;
  int texts_ = 0;
  int compact_dates_ = 0;
  int false_months_ = 0;
};

}  // namespace nngp::inline table
