#include "table/text/encoding.h"

#include <algorithm>
#include <array>

namespace nngp::inline table {

void append_code_point(std::string& text, long code) {
  constexpr long kReplacement = 0xFFFD;
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = kReplacement;
  constexpr std::array<long, 3> kLimits{0x80, 0x800, 0x10000};
  constexpr std::array<long, 4> kLeads{0, 0xC0, 0xE0, 0xF0};
  const long trailing = std::upper_bound(kLimits.begin(), kLimits.end(), code) - kLimits.begin();
  text += static_cast<char>(kLeads[trailing] | (code >> (6 * trailing)));
  for (long k = trailing - 1; k >= 0; --k)
    text += static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3F));
}

// Each character must be exactly what encoding its code point gives.
bool is_utf8(std::string_view text) {
  for (size_t i = 0; i < text.size(); ++i) {
    const auto lead = static_cast<unsigned char>(text[i]);
    if (lead < 0x80) continue;
    const size_t trailing = lead >= 0xF0 ? 3 : (lead >= 0xE0 ? 2 : 1);
    if (i + trailing >= text.size()) return false;
    long code = lead & (0x3FU >> trailing);
    for (size_t k = 1; k <= trailing; ++k) code = code << 6 | (text[i + k] & 0x3F);
    std::string encoded;
    append_code_point(encoded, code);
    if (encoded != text.substr(i, trailing + 1)) return false;
    i += trailing;
  }
  return true;
}

std::string from_windows_1252(std::string_view text) {
  // Bytes 0x80 to 0x9F; the others are their own code points.
  constexpr std::u16string_view kWindows1252 =
      u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  std::string converted;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    append_code_point(converted, byte >= 0x80 && byte < 0xA0 ? kWindows1252[byte - 0x80] : byte);
  }
  return converted;
}

std::string to_utf8(std::string text) {
  if (!is_utf8(text)) text = from_windows_1252(text);
  return text;
}

}  // namespace nngp::inline table
