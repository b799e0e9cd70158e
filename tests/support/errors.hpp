#pragma once

#include <cbsp/message.hpp>

#include <doctest/doctest.h>

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {

inline void check_contains(const std::string& text, std::string_view part) {
  CHECK_MESSAGE(text.find(part) != std::string::npos, text, " lacks: ", std::string{part});
}

inline std::vector<std::string> texts_of(const std::vector<Warning>& warnings) {
  return {warnings.begin(), warnings.end()};
}

inline std::vector<Option> options_in(const Message& message) {
  return {message.options().begin(), message.options().end()};
}

/// The message of the InputError that the action throws, or an empty one.
template <std::invocable Action>
Message thrown(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.message();
  }
  return {};
}

/// Checks that the action throws an Error whose message holds `part`.
template <class Error = InputError, std::invocable Action>
void check_throws(const Action& action, std::string_view part) {
  std::string message = "nothing was thrown";
  try {
    static_cast<void>(action());
  } catch (const Error& error) {
    message = error.what();
  }
  check_contains(message, part);
}

}  // namespace cbsp::test
