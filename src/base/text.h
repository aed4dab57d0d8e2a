#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace nngp::inline base {

using Names = std::vector<std::string>;

std::string join(const Names& parts, std::string_view separator = ", ");
// "a, b and c"
std::string listed(Names names);
Names split(std::string_view text, char separator);
// At the commas that are outside brackets and double quotes, with each part trimmed.
Names split_list(std::string_view text);
std::string_view trim(std::string_view text);
std::string lowercase(std::string_view text);
// With a space for each line break or other control character.
std::string on_one_line(std::string text);
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// The position of `name`, or -1.
int index_of(const Names& names, std::string_view name);
// The same, after it has been appended if it was not there.
int index_or_add(Names& names, const std::string& name);

// "did you mean 'depth'?" when a valid name is close, and otherwise the valid names.
std::string suggest_name(std::string_view given, const Names& valid);

// The whole text as a number with a '.' decimal mark, in any locale.
std::optional<double> parse_number(std::string_view text);

// The shortest text that reads back exactly; "nan" for a missing number.
std::string format_number(double value);

// The start of a long text, fit to be quoted in a one-line message.
std::string excerpt(std::string_view text);

}  // namespace nngp::inline base
