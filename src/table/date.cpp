#include "table/date.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "base/numbers.h"
#include "base/text.h"

namespace nngp::inline table {
namespace {

// Takes text of the form `pattern`, where 0 stands for a digit, off the front.
bool take_pattern(std::string_view& text, std::string_view pattern, std::array<int, 3>& numbers) {
  if (text.size() < pattern.size()) return false;
  numbers = {};
  for (size_t i = 0, field = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '0' ? !is_digit(text[i]) : text[i] != pattern[i]) return false;
    if (pattern[i] == '0') {
      numbers[field] = 10 * numbers[field] + (text[i] - '0');
    } else {
      ++field;
    }
  }
  text.remove_prefix(pattern.size());
  return true;
}

bool has_pattern(std::string_view text, std::string_view pattern) {
  std::array<int, 3> unused{};
  return text.size() == pattern.size() && take_pattern(text, pattern, unused);
}

double days_of(int year, int month, int day) {
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  if (!date.ok()) return kNan;
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

// [Z|±hh[[:]mm]] as seconds ahead of UTC.
double read_zone(std::string_view text) {
  if (text.empty() || text == "Z" || text == "UTC") return 0;
  const double sign = text[0] == '+' ? 1 : (text[0] == '-' ? -1 : kNan);
  text.remove_prefix(1);
  std::array<int, 3> n{};
  if (text.size() == 4 && take_pattern(text, "0000", n)) {
    n = {n[0] / 100, n[0] % 100};
  } else if (!take_pattern(text, "00:00", n) && !take_pattern(text, "00", n)) {
    return kNan;
  }
  return text.empty() && n[0] < 24 && n[1] < 60 ? sign * (3600.0 * n[0] + 60.0 * n[1]) : kNan;
}

// hh:mm[:ss[.fff]] and a zone, as seconds after midnight UTC.
double read_clock(std::string_view text) {
  std::array<int, 3> n{};
  if (!take_pattern(text, "00:00:00", n) && !take_pattern(text, "00:00", n)) return kNan;
  if (n[0] > 24 || n[1] > 59 || n[2] > 60) return kNan;  // 60 is a leap second
  double seconds = 3600.0 * n[0] + 60.0 * n[1] + n[2];
  if (text.starts_with('.')) {
    const size_t end = std::min(text.find_first_not_of("0123456789", 1), text.size());
    seconds += parse_number(text.substr(0, end)).value_or(kNan);
    text.remove_prefix(end);
  }
  if (n[0] == 24 && seconds > kSecondsPerDay) return kNan;
  return seconds - read_zone(trim(text));
}

}  // namespace

bool is_spelt_as_month(std::string_view text) { return has_pattern(text, "0000-00"); }

bool is_spelt_as_compact_date(std::string_view text) { return has_pattern(text, "00000000"); }

double read_iso_date(std::string_view text) {
  std::array<int, 3> n{};
  if (text.size() == 7 && take_pattern(text, "0000-00", n)) return days_of(n[0], n[1], 1);
  if (!take_pattern(text, "0000-00-00", n) && !take_pattern(text, "0000/00/00", n)) return kNan;
  const double days = days_of(n[0], n[1], n[2]);
  if (text.empty()) return days;
  return text[0] == 'T' || text[0] == ' ' ? days + read_clock(text.substr(1)) / kSecondsPerDay
                                          : kNan;
}

double read_compact_date(std::string_view text) {
  std::array<int, 3> n{};
  if (!take_pattern(text, "00000000", n) || !text.empty()) return kNan;
  return days_of(n[0] / 10000, n[0] / 100 % 100, n[0] % 100);
}

std::string format_date(double days) {
  constexpr double kFirstDay = -719'528;       // 0000-01-01
  constexpr double kDayAfterLast = 2'932'897;  // 10000-01-01
  if (!(days >= kFirstDay && days < kDayAfterLast)) return format_number(days);
  const double size = std::max(1.0, std::abs(days));
  const double last_bit = (std::nextafter(size, kInfinity) - size) * kSecondsPerDay;
  const double seconds = (days - std::floor(days)) * kSecondsPerDay;

  constexpr int kMostDecimals = 9;  // no clock in a table is finer than nanoseconds
  int decimals = 0;
  long long per_second = 1;
  for (; decimals < kMostDecimals; ++decimals, per_second *= 10) {
    if (std::abs(std::round(seconds * per_second) / per_second - seconds) <= last_bit) break;
  }
  const long long ticks = std::llround(seconds * per_second);
  const std::chrono::sys_seconds moment{std::chrono::days(std::llround(std::floor(days))) +
                                        std::chrono::seconds(ticks / per_second)};
  const auto midnight = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(midnight);
  const auto whole = (moment - midnight).count();
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (whole > 0 || decimals > 0)
    text += fmt::format("T{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  if (decimals > 0) text += fmt::format(".{:0{}}", ticks % per_second, decimals);
  return text;
}

}  // namespace nngp::inline table
