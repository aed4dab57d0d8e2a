#pragma once

#include <array>
#include <cstdint>
#include <iterator>
#include <random>
#include <string>

#include "config/json.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" size_t LLVMFuzzerMutate(std::uint8_t* data, size_t size, size_t most);

namespace nngp {

// Changes a document one value at a time, since a change to its bytes seldom leaves it JSON.
class JsonMutator {
 public:
  explicit JsonMutator(unsigned seed) : engine_(seed) {}

  void mutate(Json& document) {
    const Json other = any_part(document);
    Json& part = any_part(document);
    if (below(8) == 0) {
      part = other;
    } else if (part.is_string()) {
      part = mutated(part.get<std::string>());
    } else if (part.is_number()) {
      part = mutated(part.get<double>());
    } else if (part.is_boolean()) {
      part = !part.get<bool>();
    } else if (!part.empty()) {
      resize(part);
    }
  }

  // Some part of `donor` goes to the same place in `document`, or is added to a list there.
  void graft(Json& document, const Json& donor) {
    if (!donor.empty() && donor.is_object() && document.is_object()) {
      const auto entry = std::next(donor.begin(), below(donor.size()));
      graft(document[entry.key()], entry.value());
    } else if (!donor.empty() && donor.is_array() && document.is_array() && below(2) == 0) {
      document.push_back(donor[below(donor.size())]);
    } else {
      document = donor;
    }
  }

 private:
  int below(size_t count) { return static_cast<int>(engine_() % count); }

  // A long list of numbers is no likelier than any other entry of its object.
  Json& any_part(Json& whole) {
    Json* part = &whole;
    while (part->is_structured() && !part->empty() && (part == &whole || below(10) > 0))
      part = &*std::next(part->begin(), below(part->size()));
    return *part;
  }

  static std::string mutated(std::string text) {
    const size_t size = text.size();
    text.resize(size + 40);
    text.resize(LLVMFuzzerMutate(reinterpret_cast<std::uint8_t*>(text.data()), size, text.size()));
    return text;
  }

  // Round numbers make figures touch and coincide.
  Json mutated(double number) {
    constexpr std::array kExtremes{0.0, -1.0, 1e-9, 1e-300, 1e9, 3e9, 1e300, -1e308, 1e308};
    const std::array choices{kExtremes[below(kExtremes.size())],
                             (below(17) - 8) / 4.0,
                             static_cast<double>(below(5)),
                             number + (below(5) - 2) / 4.0,
                             number + below(3) - 1,
                             number + (below(3) - 1) * 1e-9,
                             number * 2,
                             number / 2};
    return choices[below(choices.size())];
  }

  void resize(Json& parts) {
    const auto entry = std::next(parts.begin(), below(parts.size()));
    if (parts.is_array() && below(2) == 0) {
      parts.push_back(Json(*entry));
    } else {
      parts.erase(entry);
    }
  }

  std::mt19937 engine_;
};

}  // namespace nngp
