#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "table/workbook/package.h"

namespace nngp::inline table {

// An opening tag. Names have no namespace prefix, as each writer chooses its own.
struct XmlTag {
  std::string_view name;
  const char** attributes;  // names and values in turn, up to a null

  // An attribute's value; empty if there is none.
  std::string_view operator[](std::string_view attribute) const;
};

struct XmlHandlers {
  std::function<void(const XmlTag&)> open;
  std::function<void(std::string_view)> close = [](std::string_view /*name*/) {};
  // One run of text may come in several pieces.
  std::function<void(std::string_view)> text = [](std::string_view /*piece*/) {};
};

// Streams a part through the handlers, which may throw. Throws InputError.
void read_xml(Package& package, const std::string& part, const XmlHandlers& handlers);

// Text that is all digits as a number; -1 for any other.
long read_index(std::string_view text);

}  // namespace nngp::inline table
