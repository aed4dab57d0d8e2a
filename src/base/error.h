#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace nngp::inline base {

// A failure with a message for the user: what is wrong, where, and the cure.
class Error : public std::runtime_error {
 public:
  template <class... Args>
  explicit Error(fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)) {}
};

// Bad usage, config or data: exit status 2.
class InputError : public Error {
 public:
  using Error::Error;
};

// The mathematics failed: exit status 1.
class NumericalError : public Error {
 public:
  using Error::Error;
};

// Results could not be written: exit status 1.
class OutputError : public Error {
 public:
  using Error::Error;
};

// Runs `body`, and puts `context` before the message of an InputError.
template <class Body>
auto in_context(const std::string& context, const Body& body) {
  try {
    return body();
  } catch (const InputError& error) {
    throw InputError("{}: {}", context, error.what());
  }
}

}  // namespace nngp::inline base
