#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace nngp::inline config {

using Json = nlohmann::ordered_json;

// Allows comments. Refuses repeated keys and deep nesting. Throws InputError with the line.
Json parse_json(const std::string& text, const std::string& source);

// JSON if the text is JSON, and otherwise the text as a string.
Json json_or_string(const std::string& text);

// A list as it is, and anything else as a list of one.
inline Json as_array(const Json& value) { return value.is_array() ? value : Json::array({value}); }

// Sets the value at a dotted path such as model.depth or problem.boundary.0.on; null removes it.
void set_at_path(Json& document, const std::string& path, const Json& value);

// Indented, with lists of plain values on one line.
std::string pretty(const Json& value);

}  // namespace nngp::inline config
