#pragma once

#include "command.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/placement_options.hpp>

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

/// How flags and JSON spell the library's enums, in the order of their values.
namespace cbsp::cli {

constexpr std::array<std::string_view, 3> spellings(water::Metric) {
  return {"logdet", "trace", "coverage"};
}
constexpr std::array<std::string_view, 3> spellings(water::Strategy) {
  return {"weighted", "frequent", "joint"};
}
constexpr std::array<std::string_view, 2> spellings(water::Structure) {
  return {"controllable", "dimension"};
}
constexpr std::array<std::string_view, 3> spellings(water::Search) {
  return {"greedy", "stochastic", "exact"};
}

template <class T>
concept Choice = std::is_enum_v<T> && requires(T value) { spellings(value); };

template <Choice T>
std::string spelled(T value) {
  return std::string{spellings(value)[static_cast<std::size_t>(value)]};
}

template <Choice T>
T parse_choice(std::string_view text) {
  const auto names = spellings(T{});
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == text) return static_cast<T>(i);
  }
  detail::reject('"', text, "\" is not a known choice");
}

template <Choice T>
std::vector<std::string> choices_of() {
  const auto names = spellings(T{});
  return {names.begin(), names.end()};
}

template <Choice T>
Flag add_choice(Command command, const std::string& name, T& value, const std::string& help) {
  return command
      .option(name, "", help, [&value](const std::string& text) { value = parse_choice<T>(text); })
      .one_of(choices_of<T>())
      .shown_default(spelled(value));
}

}  // namespace cbsp::cli
