#include "table/workbook/texts.h"

#include <charconv>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/numbers.h"
#include "base/text.h"
#include "table/text/encoding.h"

namespace nngp::inline table {
namespace {

// How a workbook spells a character that XML cannot hold.
constexpr std::string_view kCharacterEscape = "_x000D_";

// The character whose escape begins the text, or -1.
long escaped_character(std::string_view text) {
  const size_t last = kCharacterEscape.size() - 1;
  if (!text.starts_with("_x") || text.size() <= last || text[last] != '_') return -1;
  std::uint16_t code = 0;
  return std::from_chars(&text[2], &text[last], code, 16).ptr == &text[last] ? code : -1;
}

}  // namespace

void CellText::open(std::string_view element) {
  if (element == "rPh") in_phonetic_guide_ = true;
  if (element == "is") text_.clear();  // some writers put a copy of an inline string before it
  in_text_ = !in_phonetic_guide_ && (element == "t" || element == "v");
}

void CellText::close(std::string_view element) {
  if (element == "rPh") in_phonetic_guide_ = false;
  in_text_ = false;
}

void CellText::add(std::string_view piece) {
  if (!in_text_) return;
  text_ += piece;
  if (text_.size() > limits::kLineBytes) {
    throw InputError("{} has a cell longer than the limit of {} MB; shorten it", package_.name(),
                     limits::kLineBytes >> 20U);
  }
}

std::string CellText::take() {
  std::string line;
  for (size_t at = 0; at < text_.size(); ++at) {
    const long code = escaped_character(std::string_view(text_).substr(at));
    if (code < 0) {
      line += text_[at];
    } else {
      append_code_point(line, code);
      at += kCharacterEscape.size() - 1;
    }
  }
  text_.clear();
  return on_one_line(std::move(line));
}

void SharedStrings::read(Package& package, const std::string& part) {
  CellText text(package);
  const auto close = [&](std::string_view element) {
    text.close(element);
    if (element != "si") return;
    texts_ += text.take();
    if (texts_.size() + bounds_.size() * sizeof(bounds_[0]) > limits::kWorkbookBytes)
      package.fail_as_too_large(limits::kWorkbookBytes);
    bounds_.push_back(texts_.size());
  };
  read_xml(package, part,
           {[&](const XmlTag& tag) { text.open(tag.name); }, close,
            [&](std::string_view piece) { text.add(piece); }});
}

std::optional<std::string_view> SharedStrings::find(long index) const {
  if (index < 0 || index + 1 >= count_of(bounds_)) return std::nullopt;
  return std::string_view(texts_).substr(bounds_[index], bounds_[index + 1] - bounds_[index]);
}

}  // namespace nngp::inline table
