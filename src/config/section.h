#pragma once

#include <optional>
#include <string>

#include "base/error.h"
#include "base/numbers.h"
#include "base/text.h"
#include "config/json.h"

namespace nngp {

// One object of a config. It checks each value that is read, and records it, or its default, in
// the resolved config. Every failure is an InputError that names the key.
class Section {
 public:
  // `given` may be null. Refuses keys other than `keys`.
  Section(Json given, std::string path, const Names& keys);

  [[nodiscard]] bool has(const std::string& key) const { return given_.contains(key); }
  [[nodiscard]] std::string path(const std::string& key) const;
  // The value as given, or null.
  [[nodiscard]] Json peek(const std::string& key) const;
  [[nodiscard]] Section section(const std::string& key, const Names& keys) const;

  // Without a default, the key is required.
  const Json& take(const std::string& key);
  int integer(const std::string& key, std::optional<int> fallback, int least, int most);
  double number(const std::string& key, std::optional<double> fallback, double least,
                double most = kInfinity);
  double positive(const std::string& key, std::optional<double> fallback);
  bool flag(const std::string& key, bool fallback);
  std::string text(const std::string& key, const std::optional<std::string>& fallback = {});
  // The position in `options`.
  int choice(const std::string& key, const Names& options,
             const std::optional<std::string>& fallback);

  void record(const std::string& key, Json value) { resolved_[key] = std::move(value); }
  // Refuses the keys that were given and never read: they do not apply to `what`.
  [[nodiscard]] Json finish(const std::string& what) const;

  [[noreturn]] void fail(const std::string& key, const std::string& reason) const;
  // "... must be <wanted>, not <what was given>"
  [[noreturn]] void expected(const std::string& key, const std::string& wanted) const;

 private:
  template <class T>
  const Json& take_or(const std::string& key, const std::optional<T>& fallback) {
    if (fallback && !has(key)) return resolved_[key] = *fallback;
    return take(key);
  }

  Json given_;
  std::string path_;
  Json resolved_ = Json::object();
};

}  // namespace nngp
