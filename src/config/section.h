#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/numbers.h"
#include "base/text.h"
#include "config/json.h"

namespace nngp::inline config {

// The words that a key takes, each with its meaning.
template <class T>
using Choices = std::vector<std::pair<std::string, T>>;

// One object of a config. It checks each value that is read, and records it, or its default, in
// the resolved config. Every failure is an InputError that names the key.
class Section {
 public:
  // `given` may be null. Refuses keys other than `keys`.
  Section(Json given, std::string path, const Names& keys);

  [[nodiscard]] bool has(const std::string& key) const { return given_.contains(key); }
  [[nodiscard]] std::string path(const std::string& key) const;
  // The value as given, or else the fallback. It does not count as read.
  [[nodiscard]] Json peek(const std::string& key, const Json& fallback = nullptr) const;
  [[nodiscard]] Section section(const std::string& key, const Names& keys) const;

  // Without a default, the key is required.
  const Json& take(const std::string& key);
  int integer(const std::string& key, std::optional<int> fallback, int least, int most);
  double number(const std::string& key, std::optional<double> fallback, double least,
                double most = kInfinity);
  double positive(const std::string& key, std::optional<double> fallback);
  bool flag(const std::string& key, bool fallback);
  std::string text(const std::string& key, const std::optional<std::string>& fallback = {});
  // A list of texts, or one alone.
  Names texts(const std::string& key);
  std::string word(const std::string& key, const Names& words,
                   const std::optional<std::string>& fallback);
  template <class T>
  T choice(const std::string& key, const Choices<T>& choices, const std::optional<T>& fallback) {
    Names words;
    std::optional<std::string> usual;
    for (const auto& [name, meaning] : choices) {
      words.push_back(name);
      if (fallback && *fallback == meaning) usual = name;
    }
    return choices[index_of(words, word(key, words, usual))].second;
  }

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

}  // namespace nngp::inline config
