#include "table/workbook/date_styles.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/numbers.h"
#include "base/text.h"
#include "table/date.h"
#include "table/workbook/xml.h"

namespace nngp::inline table {
namespace {

// Excel holds some 250 formats of a user's own, and other writers stay within 16 bits.
constexpr long kLastFormatId = 65'535;

// The formats that need no definition and show a day: Western, East Asian and Thai.
bool is_built_in_date(long id) {
  constexpr std::array<std::array<long, 2>, 8> kRanges{
      {{14, 17}, {22, 22}, {27, 31}, {36, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}}};
  return std::ranges::any_of(kRanges,
                             [&](const auto& range) { return id >= range[0] && id <= range[1]; });
}

// Whether a format such as d-mmm-yy shows a day. A time alone or a duration does not.
bool is_date_format(std::string_view code) {
  std::string letters;
  for (size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
      ++at;  // a literal, a gap or a filling
    } else if (code[at] == '"' || code[at] == '[') {
      const size_t end = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
      const std::string inside = lowercase(code.substr(at + 1, end - at - 1));
      if (code[at] == '[' && inside.find_first_not_of("hms") == std::string::npos) return false;
      at = end;
    } else {
      letters += code[at];
    }
  }
  letters = lowercase(letters);
  const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
  return has("yd") || (has("m") && !has("hs"));  // beside hours or seconds, m is minutes
}

}  // namespace

void DateStyles::read(Package& package, const std::string& part) {
  std::map<long, bool> defined;
  std::string list;  // other lists have the same elements, for named and conditional styles
  const auto open = [&](const XmlTag& tag) {
    if (tag.name == "numFmts" || tag.name == "cellXfs") list = tag.name;
    const long id = read_index(tag["numFmtId"]);
    if (list == "numFmts" && tag.name == "numFmt" && id <= kLastFormatId)
      defined[id] = is_date_format(tag["formatCode"]);
    if (list == "cellXfs" && tag.name == "xf")
      shows_date_.push_back(defined.contains(id) ? defined[id] : is_built_in_date(id));
  };
  const auto close = [&](std::string_view element) {
    if (element == list) list.clear();
  };
  read_xml(package, part, {open, close});
}

std::string DateStyles::spell(double value, long style) const {
  if (style < 0 || style >= count_of(shows_date_) || !shows_date_[style])
    return format_number(value);
  constexpr double kDay0Of1900 = -25'569;  // 1899-12-30
  constexpr double kDay0Of1904 = -24'107;  // 1904-01-01
  // The 1900 system counts a 29 February 1900, so the days before it are one behind.
  constexpr double kFalseLeapDay = 60;
  const double origin =
      from_1904_ ? kDay0Of1904 : kDay0Of1900 + (value > 0 && value < kFalseLeapDay ? 1 : 0);
  // Spreadsheets keep times to the millisecond; what is below that is their rounding.
  constexpr double kTicksPerDay = 1000 * kSecondsPerDay;
  const double day = std::floor(value);
  return format_date(origin + day + std::round((value - day) * kTicksPerDay) / kTicksPerDay);
}

}  // namespace nngp::inline table
