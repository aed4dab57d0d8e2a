#include "table/cell.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"

namespace nngp::inline table {
namespace {

constexpr size_t kLongestValue = 400;
constexpr std::array<std::string_view, 4> kOddSpaces{"\u00A0", "\u202F", "\u2009", "\u200B"};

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
  while (end < text.size() && is_digit(text[end])) ++end;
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
    return !part.empty() && part.size() <= 4 && std::all_of(part.begin(), part.end(), is_digit);
  };
  return std::ranges::any_of(std::string_view("/.-"), [&](char separator) {
    const Names parts = split(text, separator);
    return parts.size() == 3 && std::ranges::all_of(parts, is_short_number);
  });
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

}  // namespace nngp::inline table
