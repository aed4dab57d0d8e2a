#include "base/text.h"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace nngp::inline base {
namespace {

constexpr size_t kExcerptLength = 60;
constexpr size_t kMostNamesListed = 40;

// Insertions, deletions, replacements and swaps of neighbours.
int edit_distance(std::string_view from, std::string_view to) {
  std::vector<int> before(to.size() + 1);
  std::vector<int> above(to.size() + 1);
  std::vector<int> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= from.size(); ++i) {
    before = above;
    above = row;
    row[0] = static_cast<int>(i);
    for (size_t j = 1; j <= to.size(); ++j) {
      const int replaced = above[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, replaced});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string join(const Names& parts, std::string_view separator) {
  std::string joined;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) joined += separator;
    joined += parts[i];
  }
  return joined;
}

std::string listed(Names names) {
  const std::string last = names.back();
  names.pop_back();
  return names.empty() ? last : join(names) + " and " + last;
}

Names split(std::string_view text, char separator) {
  Names parts;
  for (size_t end = text.find(separator); end != std::string_view::npos;
       end = text.find(separator)) {
    parts.emplace_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.emplace_back(text);
  return parts;
}

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

Names split_list(std::string_view text) {
  Names parts(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted = quoted != (c == '"');
    if (!quoted && std::string_view("([{").find(c) != std::string_view::npos) ++depth;
    if (!quoted && std::string_view(")]}").find(c) != std::string_view::npos) --depth;
    if (c == ',' && depth <= 0 && !quoted) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part = std::string(trim(part));
  return parts;
}

std::string lowercase(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lowered;
}

std::string on_one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' '; }, ' ');
  return text;
}

int index_of(const Names& names, std::string_view name) {
  const auto found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

int index_or_add(Names& names, const std::string& name) {
  if (index_of(names, name) < 0) names.push_back(name);
  return index_of(names, name);
}

std::string suggest_name(std::string_view given, const Names& valid) {
  const std::string wanted = lowercase(excerpt(given));
  const std::string* nearest = nullptr;
  int least = std::min(static_cast<int>(wanted.size()), 2 + static_cast<int>(wanted.size()) / 4);
  for (const std::string& name : valid) {
    const int distance = edit_distance(wanted, lowercase(excerpt(name)));
    if (distance < least) {
      least = distance;
      nearest = &name;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean '{}'?", excerpt(*nearest));
  Names listed;
  for (size_t i = 0; i < std::min(valid.size(), kMostNamesListed); ++i) {
    listed.push_back(excerpt(valid[i]));
  }
  if (valid.size() > kMostNamesListed) listed.emplace_back("...");
  return "choose from: " + join(listed);
}

std::optional<double> parse_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, value);
  if (failure != std::errc() || stop != end) return std::nullopt;
  return value;
}

std::string format_number(double value) {
  if (std::isnan(value)) return "nan";
  return value == 0 ? "0" : fmt::format(FMT_COMPILE("{}"), value);
}

std::string excerpt(std::string_view text) {
  size_t length = std::min(text.size(), kExcerptLength);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  return on_one_line(std::string(text.substr(0, length))) + (length < text.size() ? "..." : "");
}

}  // namespace nngp::inline base
