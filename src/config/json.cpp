#include "config/json.h"

#include <algorithm>
#include <set>
#include <vector>

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "table/text/text_source.h"

namespace nngp::inline config {
namespace {

constexpr size_t kMostKeys = 10'000;

// The library's message without its error number, and a likely cure.
std::string explain(const std::string& message, const std::string& text) {
  std::string reason = to_utf8(message.substr(message.find("] ") + 2, 300));
  if (text.find("\u201C") != std::string::npos) return reason + "; use straight quotes (\")";
  if (reason.find("unexpected '}'") != std::string::npos ||
      reason.find("unexpected ']'") != std::string::npos) {
    return reason + "; look for a comma before the bracket";
  }
  return reason;
}

void append_pretty(std::string& text, const Json& value, size_t indent) {
  const bool plain_list = value.is_array() && std::ranges::all_of(value, [](const Json& item) {
                            return item.is_primitive();
                          });
  if (value.is_primitive() || value.empty() || plain_list) {
    text += value.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  const char* separator = value.is_array() ? "[\n" : "{\n";
  for (const auto& item : value.items()) {
    text.append(separator).append(indent + 2, ' ');
    if (value.is_object()) text.append(Json(to_utf8(item.key())).dump()).append(": ");
    append_pretty(text, item.value(), indent + 2);
    separator = ",\n";
  }
  text.append("\n").append(indent, ' ').append(value.is_array() ? "]" : "}");
}

}  // namespace

Json parse_json(const std::string& text, const std::string& source) {
  struct OpenObject {
    std::set<std::string> keys;
    std::string current;
  };
  std::vector<OpenObject> open;
  const auto watch = [&](int depth, Json::parse_event_t event, Json& parsed) {
    if (depth > limits::kJsonNesting)
      throw InputError("{}: nested more than {} deep", source, limits::kJsonNesting);
    if (event == Json::parse_event_t::object_start) open.emplace_back();
    if (event == Json::parse_event_t::object_end) open.pop_back();
    if (event != Json::parse_event_t::key) return true;
    open.back().current = parsed.get<std::string>();
    if (open.back().keys.size() == kMostKeys)
      throw InputError("{}: an object has more than {} keys", source, kMostKeys);
    if (open.back().keys.insert(open.back().current).second) return true;
    Names path;
    for (const OpenObject& object : open) path.push_back(excerpt(object.current));
    throw InputError("{}: the key {} is repeated; keep one", source, join(path, "."));
  };
  try {
    return Json::parse(text, watch, true, true);
  } catch (const Json::exception& error) {
    throw InputError("{} is not valid JSON: {}", source, explain(error.what(), text));
  }
}

Json json_or_string(const std::string& text) {
  const std::string valid = to_utf8(text);
  return Json::accept(valid) ? parse_json(valid, "the value " + excerpt(valid)) : Json(valid);
}

void set_at_path(Json& document, const std::string& path, const Json& value) {
  const Names keys = split(to_utf8(path), '.');
  if (static_cast<int>(keys.size()) > limits::kJsonNesting || index_of(keys, "") >= 0) {
    throw InputError("'{}' is not a key; write it like model.depth", excerpt(path));
  }
  Json* at = &document;
  for (const std::string& key : keys) {
    if (at->is_array()) {
      const double index = parse_number(key).value_or(-1);
      if (!(index >= 0 && index < static_cast<double>(at->size()))) {
        throw InputError("cannot set {}: '{}' is not a position, from 0, in a list of {}", path,
                         key, at->size());
      }
      at = &(*at)[static_cast<size_t>(index)];
    } else if (!at->is_object() && !at->is_null()) {
      throw InputError("cannot set {}: what comes before '{}' is a single value", path, key);
    } else if (value.is_null() && (&key == &keys.back() || !at->contains(key))) {
      if (at->is_object()) at->erase(key);
      return;
    } else {
      at = &(*at)[key];
    }
  }
  *at = value;
}

std::string pretty(const Json& value) {
  std::string text;
  append_pretty(text, value, 0);
  return text + "\n";
}

}  // namespace nngp::inline config
