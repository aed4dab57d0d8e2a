#include "table/text_source.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "base/interrupt.h"

namespace nngp {
namespace {

using namespace std::string_view_literals;

constexpr size_t kBufferBytes = size_t{1} << 16U;
constexpr long kReplacement = 0xFFFD;

void append_code_point(std::string& text, long code) {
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

}  // namespace

std::string to_utf8(std::string text) {
  if (is_utf8(text)) return text;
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

TextSource::TextSource(const std::string& path, size_t most_bytes)
    : name_(path == "-" ? "standard input" : path), most_bytes_(most_bytes) {
  std::error_code unknown_size;
  if (path == "-") {
    file_.reset(stdin, [](std::FILE* /*file*/) {});
  } else if (std::FILE* opened = std::fopen(path.c_str(), "rb")) {
    file_.reset(opened, [](std::FILE* file) { static_cast<void>(std::fclose(file)); });
    const size_t size = std::filesystem::file_size(path, unknown_size);
    if (!unknown_size && size > most_bytes) bytes_read_ = size;  // refused by the first read
  } else {
    throw InputError("cannot open {}: {}; check the path", path,
                     std::generic_category().message(errno));
  }
  refill();
  detect_encoding();
}

TextSource TextSource::from_bytes(std::string bytes, std::string name) {
  TextSource source;
  source.name_ = std::move(name);
  source.buffer_ = std::move(bytes);
  source.detect_encoding();
  return source;
}

void TextSource::detect_encoding() {
  struct Mark {
    std::string_view bytes;
    int unit_bytes;
    bool big_endian;
  };
  for (const Mark& mark :
       {Mark{"\xEF\xBB\xBF", 1, false}, Mark{"\xFF\xFE\0\0"sv, 4, false},
        Mark{"\0\0\xFE\xFF"sv, 4, true}, Mark{"\xFF\xFE", 2, false}, Mark{"\xFE\xFF", 2, true}}) {
    if (!buffer_.starts_with(mark.bytes)) continue;
    at_ = mark.bytes.size();
    unit_bytes_ = mark.unit_bytes;
    big_endian_ = mark.big_endian;
    return;
  }
  if (buffer_.starts_with("PK\3\4") || buffer_.starts_with("\xD0\xCF\x11\xE0") ||
      buffer_.starts_with("\x1F\x8B")) {
    throw InputError("{} is a workbook or an archive, not text; unpack it or save it as CSV",
                     name_);
  }
  // Mostly ASCII in UTF-16 has a zero in every other byte.
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < buffer_.size(); ++i) zeros[i % 2] += buffer_[i] == 0 ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) > buffer_.size() / 4) {
    unit_bytes_ = 2;
    big_endian_ = zeros[0] > zeros[1];
  }
}

bool TextSource::refill() {
  if (!file_) return false;
  buffer_.resize(kBufferBytes);
  buffer_.resize(std::fread(buffer_.data(), 1, kBufferBytes, file_.get()));
  throw_if_interrupted();
  if (std::ferror(file_.get()) != 0) {
    throw InputError("cannot read {}: {}", name_, std::generic_category().message(errno));
  }
  at_ = 0;
  bytes_read_ += buffer_.size();
  if (bytes_read_ > most_bytes_)
    throw InputError("{} is larger than the limit of {} MB", name_, most_bytes_ >> 20U);
  if (buffer_.size() < kBufferBytes) file_.reset();
  return !buffer_.empty();
}

int TextSource::next_byte() {
  if (at_ == buffer_.size() && !refill()) return -1;
  return static_cast<unsigned char>(buffer_[at_++]);
}

long TextSource::next_unit() {
  long unit = 0;
  for (int k = 0; k < unit_bytes_; ++k) {
    const long byte = next_byte();
    if (byte < 0) return -1;
    unit |= byte << (8 * (big_endian_ ? unit_bytes_ - 1 - k : k));
  }
  return unit;
}

bool TextSource::next_line(std::string& line, size_t longest) {
  line.clear();
  long unit = next_unit();
  if (std::exchange(after_return_, false) && unit == '\n') unit = next_unit();
  if (unit < 0) return false;
  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = next_unit()) {
    if (unit == 0)
      throw InputError("{} holds zero bytes, so it is not text; save it as UTF-8", name_);
    if (line.size() >= longest)
      throw InputError("{} has a line longer than the limit of {} MB", name_, longest >> 20U);
    if (unit_bytes_ == 2 && unit >= 0xD800 && unit < 0xDC00) {
      unit = 0x10000 + ((unit & 0x3FF) << 10) + (next_unit() & 0x3FF);
    }
    if (unit == 0x1A) continue;  // the end-of-file mark of DOS
    if (unit_bytes_ == 1) {
      line += static_cast<char>(unit);
    } else {
      append_code_point(line, unit);
    }
  }
  after_return_ = unit == '\r';
  // Files that were joined, or saved twice, have further byte-order marks.
  while (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
  line = to_utf8(std::move(line));
  return true;
}

std::string TextSource::rest() {
  std::string text;
  for (std::string line; next_line(line, most_bytes_);) text.append(line).append("\n");
  return text;
}

}  // namespace nngp
