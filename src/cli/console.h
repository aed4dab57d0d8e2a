#pragma once

#include <string_view>

namespace nngp {

// To stdout. Throws OutputError if it cannot be written.
void print_result(std::string_view text);

// "warning: ..." or "error: ..." on stderr, even with --quiet.
void print_message(std::string_view kind, std::string_view message);

}  // namespace nngp
