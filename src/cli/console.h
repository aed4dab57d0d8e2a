#pragma once

#include <string_view>

namespace nngp {

// From now on only print_result reaches stdout. L-BFGS-B writes remarks there even when told to be
// silent.
void reserve_stdout();

// To stdout. Throws OutputError if it cannot be written.
void print_result(std::string_view text);

// "warning: ..." or "error: ..." on stderr, even with --quiet.
void print_message(std::string_view kind, std::string_view message);

}  // namespace nngp
