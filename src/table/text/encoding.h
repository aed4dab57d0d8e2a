#pragma once

#include <string>
#include <string_view>

namespace nngp::inline table {

// As UTF-8. What is no character becomes U+FFFD.
void append_code_point(std::string& text, long code);

bool is_utf8(std::string_view text);
std::string from_windows_1252(std::string_view text);

// Text that is not UTF-8 is read as Windows-1252.
std::string to_utf8(std::string text);

}  // namespace nngp::inline table
