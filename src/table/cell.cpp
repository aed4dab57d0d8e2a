#include "table/cell.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "base/text.h"

namespace nngp {
namespace {

constexpr size_t kLongestValue = 400;
constexpr double kSecondsPerDay = 86400;
constexpr std::array<std::string_view, 4> kOddSpaces{"\u00A0", "\u202F", "\u2009", "\u200B"};

bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

bool is_missing(std::string_view text) {
  static const Names spellings{"",        "na",      "n/a",   "nan",   "-nan",   "null",
                               "none",    "?",       "-",     "--",    ".",      "<na>",
                               "n.a.",    "missing", "nat",   "–",     "—",      "#n/a",
                               "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"};
  return index_of(spellings, lowercase(text)) >= 0;
}

// Digits may be grouped in threes by `group`, a space or an apostrophe.
double read_number(std::string text, char mark, char group) {
  const size_t first = text.find_first_not_of("+-");
  if (first == std::string::npos) return kNan;
  size_t end = first;
  while (end < text.size() && is_decimal_digit(text[end])) ++end;
  if (end > first && end - first <= 3 && text[first] != '0' && end < text.size()) {
    const char separator = text[end];
    const auto three_digits_follow = [&] {
      return std::min(text.find_first_not_of("0123456789", end + 1), text.size()) == end + 4;
    };
    const bool groups = separator == group || separator == ' ' || separator == '\'';
    for (; groups && end < text.size() && text[end] == separator && three_digits_follow(); end += 3)
      text.erase(end, 1);
    if (separator == group && text.find_first_of("eE") == end)
      return kNan;  // 1,234e5 is no grouping
  }
  if (text.find(group) != std::string::npos) return kNan;
  std::replace(text.begin(), text.end(), mark, '.');
  const double value = parse_number(text).value_or(kNan);
  return std::isfinite(value) ? value : kNan;
}

// Takes text of the form `pattern`, where 0 stands for a digit, off the front.
bool take_pattern(std::string_view& text, std::string_view pattern, std::array<int, 3>& numbers) {
  if (text.size() < pattern.size()) return false;
  numbers = {};
  for (size_t i = 0, field = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '0' ? !is_decimal_digit(text[i]) : text[i] != pattern[i]) return false;
    if (pattern[i] == '0') {
      numbers[field] = 10 * numbers[field] + (text[i] - '0');
    } else {
      ++field;
    }
  }
  text.remove_prefix(pattern.size());
  return true;
}

// hh:mm[:ss[.fff]][Z|±hh:mm] as seconds after midnight UTC.
double read_clock(std::string_view text) {
  std::array<int, 3> n{};
  if (!take_pattern(text, "00:00:00", n) && !take_pattern(text, "00:00", n)) return kNan;
  if (n[0] > 24 || n[1] > 59 || n[2] > 60) return kNan;
  double seconds = 3600.0 * n[0] + 60.0 * n[1] + n[2];
  if (text.starts_with('.')) {
    const size_t end = std::min(text.find_first_not_of("0123456789", 1), text.size());
    seconds += parse_number(text.substr(0, end)).value_or(kNan);
    text.remove_prefix(end);
  }
  text = trim(text);
  if (text.empty() || text == "Z" || text == "UTC") return seconds;
  const double sign = text[0] == '+' ? 1 : (text[0] == '-' ? -1 : kNan);
  text.remove_prefix(1);
  if (text.size() == 4 && take_pattern(text, "0000", n)) {
    n = {n[0] / 100, n[0] % 100};
  } else if (!take_pattern(text, "00:00", n) && !take_pattern(text, "00", n)) {
    return kNan;
  }
  return text.empty() ? seconds - sign * (3600.0 * n[0] + 60.0 * n[1]) : kNan;
}

double read_iso_date(std::string_view text) {
  std::array<int, 3> n{};
  if (!take_pattern(text, "0000-00-00", n) && !take_pattern(text, "0000/00/00", n)) return kNan;
  const std::chrono::year_month_day date{std::chrono::year(n[0]), std::chrono::month(n[1]),
                                         std::chrono::day(n[2])};
  if (!date.ok()) return kNan;
  const auto days = static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
  if (text.empty()) return days;
  return text[0] == 'T' || text[0] == ' ' ? days + read_clock(text.substr(1)) / kSecondsPerDay
                                          : kNan;
}

}  // namespace

std::string_view strip_cell(std::string_view text) {
  for (size_t before = std::string_view::npos; text.size() != before;) {
    before = text.size();
    text = trim(text);
    for (const std::string_view space : kOddSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

Cell read_cell(std::string_view text) {
  if (text.size() > kLongestValue) return {};
  if (const auto plain = parse_number(text); plain && std::isfinite(*plain)) {
    const size_t point = text.find('.');
    if (point == std::string_view::npos) return {Cell::Kind::kNumber, *plain, *plain};
    if (text.size() - point != 4) return {Cell::Kind::kNumber, *plain, kNan};
  }
  if (is_missing(text)) return {Cell::Kind::kMissing};
  if (const double days = read_iso_date(text); !std::isnan(days))
    return {Cell::Kind::kDate, days, days};
  std::string tidied(text);
  for (const std::string_view space : kOddSpaces) replace_all(tidied, space, " ");
  replace_all(tidied, "\u2212", "-");
  for (const std::string_view fortran : {"D+", "D-"})
    replace_all(tidied, fortran, std::string{'e', fortran[1]});
  Cell cell{Cell::Kind::kNumber, read_number(tidied, '.', ','), read_number(tidied, ',', '.')};
  if (std::isnan(cell.with_point) && std::isnan(cell.with_comma)) cell.kind = Cell::Kind::kText;
  return cell;
}

bool looks_like_local_date(std::string_view text) {
  text = text.substr(0, text.find(' '));
  const auto is_short_number = [](const std::string& part) {
    return !part.empty() && part.size() <= 4 &&
           std::all_of(part.begin(), part.end(), is_decimal_digit);
  };
  return std::ranges::any_of(std::string_view("/.-"), [&](char separator) {
    const Names parts = split(text, separator);
    return parts.size() == 3 && std::ranges::all_of(parts, is_short_number);
  });
}

std::string format_date(double days) {
  constexpr double kFarthestDay = 2.9e6;  // the year 9999
  if (!(std::abs(days) < kFarthestDay)) return format_number(days);
  const std::chrono::sys_seconds moment{std::chrono::seconds(std::llround(days * kSecondsPerDay))};
  const auto midnight = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(midnight);
  const auto seconds = (moment - midnight).count();
  const std::string day =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  return seconds == 0 ? day
                      : fmt::format("{}T{:02}:{:02}:{:02}", day, seconds / 3600, seconds / 60 % 60,
                                    seconds % 60);
}

std::string column_key(std::string_view name) {
  name = strip_cell(name);
  if (name.starts_with('\'')) name.remove_prefix(1);  // the guard that nngp writes before a '='
  std::string key = lowercase(name);
  for (const std::string_view space : kOddSpaces) replace_all(key, space, " ");
  key.erase(
      std::unique(key.begin(), key.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
      key.end());
  // The accented capitals of Latin-1, in UTF-8.
  for (size_t i = 1; i < key.size(); ++i) {
    const auto byte = static_cast<unsigned char>(key[i]);
    if (key[i - 1] == '\xC3' && byte < 0x9F && byte != 0x97)
      key[i] = static_cast<char>(byte + 0x20);
  }
  return key;
}

}  // namespace nngp
