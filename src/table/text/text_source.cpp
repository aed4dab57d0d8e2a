#include "table/text/text_source.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "table/text/gzip.h"
#include "table/workbook/workbook.h"

namespace nngp::inline table {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kGzipMark = "\x1F\x8B";
constexpr std::string_view kZipMark = "PK\3\4";
constexpr std::string_view kEmptyZipMark = "PK\5\6";
constexpr std::string_view kCompoundFileMark = "\xD0\xCF\x11\xE0";
constexpr unsigned char kDosEndOfFile = 0x1A;

}  // namespace

TextSource::TextSource(const std::string& path, size_t most_bytes, const std::string& sheet)
    : name_(path == "-" ? "standard input" : path), most_bytes_(most_bytes) {
  std::error_code unknown_size;
  const size_t size = path == "-" ? 0 : std::filesystem::file_size(path, unknown_size);
  if (!unknown_size && size > most_bytes) bytes_read_ = size;  // refused by the first read
  start(file_chunks(path, name_), sheet);
}

TextSource TextSource::from_bytes(std::string bytes, std::string name) {
  TextSource source;
  source.name_ = std::move(name);
  source.start(string_chunks(std::move(bytes)));
  return source;
}

void TextSource::start(Chunks chunks, const std::string& sheet) {
  chunks_ = std::move(chunks);
  refill();
  const auto all_bytes = [&] { return preceded_by(std::move(buffer_), std::move(chunks_)); };
  if (buffer_.starts_with(kGzipMark)) restart(gunzip(all_bytes(), name_));
  if (buffer_.starts_with(kZipMark) || buffer_.starts_with(kEmptyZipMark)) {
    sheet_ = std::make_shared<SheetTable>(read_workbook(all_bytes(), name_, sheet));
    restart(string_chunks(""));
  }
  if (buffer_.starts_with(kGzipMark))
    throw InputError("{} is compressed twice; unpack it with gunzip", name_);
  if (buffer_.starts_with(kCompoundFileMark)) {
    throw InputError(
        "{} is an old .xls workbook, or one with a password; save it as .xlsx with no password, or "
        "as CSV",
        name_);
  }
  detect_encoding();
}

void TextSource::restart(Chunks unpacked) {
  chunks_ = std::move(unpacked);
  bytes_read_ = 0;
  refill();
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
  // Mostly ASCII in UTF-16 has a zero in every other byte.
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < buffer_.size(); ++i) zeros[i % 2] += buffer_[i] == 0 ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) > buffer_.size() / 4) {
    unit_bytes_ = 2;
    big_endian_ = zeros[0] > zeros[1];
  }
}

bool TextSource::refill() {
  buffer_ = chunks_();
  at_ = 0;
  bytes_read_ += buffer_.size();
  if (bytes_read_ > most_bytes_)
    throw InputError("{} is larger than the limit of {} MB", name_, most_bytes_ >> 20U);
  return !buffer_.empty();
}

int TextSource::next_byte() {
  if (at_ == buffer_.size() && !refill()) return -1;
  return static_cast<unsigned char>(buffer_[at_++]);
}

std::string_view TextSource::next_plain_bytes(size_t most) {
  const std::string_view ahead = std::string_view(buffer_).substr(at_, most);
  const size_t count =
      std::ranges::find_if(ahead, [](unsigned char c) { return c <= kDosEndOfFile; }) -
      ahead.begin();
  at_ += count;
  return ahead.substr(0, count);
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
    if (unit == kDosEndOfFile) continue;
    if (unit_bytes_ == 1) {
      line += static_cast<char>(unit);
      line += next_plain_bytes(longest - line.size());
    } else {
      append_code_point(line, unit);
    }
  }
  after_return_ = unit == '\r';
  // Files that were joined, or saved twice, have further byte-order marks.
  while (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
  return true;
}

std::string TextSource::rest() {
  if (sheet_) return sheet_->as_csv();
  std::string text;
  for (std::string line; next_line(line, most_bytes_);) text.append(to_utf8(line)).append("\n");
  return text;
}

}  // namespace nngp::inline table
