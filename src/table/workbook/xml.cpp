#include "table/workbook/xml.h"

#include <expat.h>
#include <malloc.h>

#include <charconv>
#include <cstdlib>
#include <exception>
#include <memory>
#include <new>

#include "base/error.h"

namespace nngp::inline table {
namespace {

// Expat keeps an unfinished tag, the open elements, and every name it has seen. A sheet needs a few
// chunks for that, so one allowance stops all three from growing without end.
constexpr size_t kExpatAllowance = 128 * kChunkBytes;
thread_local size_t expat_bytes = 0;

void* expat_resize(void* block, size_t bytes) {
  const size_t others = expat_bytes - malloc_usable_size(block);
  if (bytes > kExpatAllowance || others + bytes > kExpatAllowance) return nullptr;
  void* resized = std::realloc(block, bytes);
  if (resized != nullptr) expat_bytes = others + malloc_usable_size(resized);
  return resized;
}

void* expat_allocate(size_t bytes) { return expat_resize(nullptr, bytes); }

void expat_release(void* block) {
  expat_bytes -= malloc_usable_size(block);
  std::free(block);
}

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

class XmlStream {
 public:
  XmlStream(const Package& package, const std::string& part, const XmlHandlers& handlers)
      : package_(package), part_(part), handlers_(handlers) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), on_open, on_close);
    XML_SetCharacterDataHandler(parser_.get(), on_text);
    XML_SetStartDoctypeDeclHandler(parser_.get(), on_doctype);
  }

  void feed(std::string_view piece, bool last) {
    if (XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), last ? 1 : 0) ==
        XML_STATUS_OK)
      return;
    if (failure_) std::rethrow_exception(failure_);
    const XML_Error error = XML_GetErrorCode(parser_.get());
    fail(error == XML_ERROR_NO_MEMORY ? "too long or deep a tag" : XML_ErrorString(error));
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    package_.fail_as_damaged(fmt::format("{}: {}", part_, cause));
  }

  // An exception must not pass through Expat, which is C.
  template <class Body>
  static void guarded(void* self, const Body& body) {
    XmlStream& stream = *static_cast<XmlStream*>(self);
    if (stream.failure_) return;
    try {
      body(stream);
    } catch (...) {
      stream.failure_ = std::current_exception();
      XML_StopParser(stream.parser_.get(), XML_FALSE);
    }
  }

  static void on_open(void* self, const char* name, const char** attributes) {
    guarded(self, [&](XmlStream& s) { s.handlers_.open({without_prefix(name), attributes}); });
  }
  static void on_close(void* self, const char* name) {
    guarded(self, [&](XmlStream& s) { s.handlers_.close(without_prefix(name)); });
  }
  static void on_text(void* self, const char* text, int length) {
    guarded(self, [&](XmlStream& s) { s.handlers_.text({text, static_cast<size_t>(length)}); });
  }
  // No workbook has one, and its entities could multiply the text.
  static void on_doctype(void* self, const char* /*name*/, const char* /*system*/,
                         const char* /*public*/, int /*internal*/) {
    guarded(self, [](XmlStream& s) { s.fail("it has a DOCTYPE"); });
  }

  static constexpr XML_Memory_Handling_Suite kMemory{expat_allocate, expat_resize, expat_release};

  const Package& package_;
  const std::string& part_;
  const XmlHandlers& handlers_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{
      XML_ParserCreate_MM(nullptr, &kMemory, nullptr), XML_ParserFree};
  std::exception_ptr failure_;
};

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == attribute) return pair[1];
  }
  return {};
}

void read_xml(Package& package, const std::string& part, const XmlHandlers& handlers) {
  XmlStream stream(package, part, handlers);
  package.read(part, [&](std::string_view piece) { stream.feed(piece, false); });
  stream.feed("", true);
}

long read_index(std::string_view text) {
  int index = -1;
  const char* end = text.data() + text.size();
  return std::from_chars(text.data(), end, index).ptr == end && index >= 0 ? index : -1;
}

}  // namespace nngp::inline table
