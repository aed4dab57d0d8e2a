#pragma once

#include <string_view>

namespace nngp::inline cli {

// From now on only print_result reaches stdout. L-BFGS-B writes remarks there even when told to be
// silent.
void reserve_stdout();

// To stdout. Throws OutputError if it cannot be written.
// If its reader has gone, the process ends quietly, as any filter does.
void print_result(std::string_view text);
// The same for a command whose results are files. That carries on without a reader.
void print_report(std::string_view text);

// "warning: ..." or "error: ..." on stderr, even with --quiet.
void print_message(std::string_view kind, std::string_view message);

}  // namespace nngp::inline cli
