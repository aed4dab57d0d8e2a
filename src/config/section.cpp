#include "config/section.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nngp::inline config {

Section::Section(Json given, std::string path, const Names& keys)
    : given_(given.is_null() ? Json::object() : std::move(given)), path_(std::move(path)) {
  if (!given_.is_object()) {
    throw InputError("{} must be an object in braces, with keys from: {}",
                     path_.empty() ? "the config" : path_, join(keys));
  }
  for (const auto& item : given_.items()) {
    if (index_of(keys, item.key()) >= 0) continue;
    throw InputError("unknown key '{}'; {}", this->path(excerpt(item.key())),
                     suggest_name(item.key(), keys));
  }
}

std::string Section::path(const std::string& key) const {
  return path_.empty() ? key : path_ + "." + key;
}

Json Section::peek(const std::string& key, const Json& fallback) const {
  return has(key) ? given_.at(key) : fallback;
}

Section Section::section(const std::string& key, const Names& keys) const {
  return {peek(key), path(key), keys};
}

const Json& Section::take(const std::string& key) {
  if (!has(key)) throw InputError("{} is missing; add it", path(key));
  return resolved_[key] = given_.at(key);
}

int Section::integer(const std::string& key, std::optional<int> fallback, int least, int most) {
  const Json& value = take_or(key, fallback);
  const double number = value.is_number() ? value.get<double>() : kNan;
  if (!(number >= least && number <= most && number == std::floor(number))) {
    expected(key, fmt::format("a whole number from {} to {}", least, most));
  }
  return static_cast<int>(number);
}

double Section::number(const std::string& key, std::optional<double> fallback, double least,
                       double most) {
  const Json& value = take_or(key, fallback);
  const double number = value.is_number() ? value.get<double>() : kNan;
  if (!(number >= least && number <= most)) {
    expected(key, std::isinf(most) ? fmt::format("a number of at least {:g}", least)
                                   : fmt::format("a number from {:g} to {:g}", least, most));
  }
  return number;
}

double Section::positive(const std::string& key, std::optional<double> fallback) {
  const Json& value = take_or(key, fallback);
  if (!value.is_number() || value.get<double>() <= 0) expected(key, "a number above 0");
  return value.get<double>();
}

bool Section::flag(const std::string& key, bool fallback) {
  const Json& value = take_or(key, std::optional(fallback));
  if (!value.is_boolean()) expected(key, "true or false");
  return value.get<bool>();
}

std::string Section::text(const std::string& key, const std::optional<std::string>& fallback) {
  const Json& value = take_or(key, fallback);
  if (!value.is_string()) expected(key, "text in quotes");
  return value.get<std::string>();
}

Names Section::texts(const std::string& key) {
  const Json list = as_array(take(key));
  if (!std::ranges::all_of(list, &Json::is_string))
    expected(key, "text in quotes, or a list of such");
  return list.get<Names>();
}

std::string Section::word(const std::string& key, const Names& words,
                          const std::optional<std::string>& fallback) {
  if (has(key) && !given_.at(key).is_string()) expected(key, "one of " + join(words));
  std::string chosen = text(key, fallback);
  if (index_of(words, chosen) < 0)
    fail(key, fmt::format("unknown value '{}'; {}", excerpt(chosen), suggest_name(chosen, words)));
  return chosen;
}

Json Section::finish(const std::string& what) const {
  for (const auto& item : given_.items()) {
    if (!resolved_.contains(item.key()))
      throw InputError("{} does not apply to {}; remove it", path(item.key()), what);
  }
  return resolved_;
}

void Section::fail(const std::string& key, const std::string& reason) const {
  throw InputError("{}: {}", path(key), reason);
}

void Section::expected(const std::string& key, const std::string& wanted) const {
  throw InputError("{} must be {}, not {}", path(key), wanted,
                   excerpt(peek(key).dump(-1, ' ', false, Json::error_handler_t::replace)));
}

}  // namespace nngp::inline config
