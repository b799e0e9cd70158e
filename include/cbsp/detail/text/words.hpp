#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/utf8.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

/// A word of a user's file: what it is, and how a message shows it.
namespace cbsp::detail {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether the word is digits alone.
inline bool is_whole(std::string_view word) {
  return !word.empty() && std::ranges::all_of(word, is_digit);
}

inline bool holds(std::string_view text, std::string_view part) {
  return text.find(part) != text.npos;
}

/// Only ASCII letters change.
inline std::string lower_case(std::string_view word) {
  std::string lower{word};
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

/// Whether it is one of these words, in any case.
inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> lower) {
  return std::ranges::find(lower, lower_case(word)) != lower.end();
}

/// Without blanks at its ends, no-break spaces included.
inline std::string_view trimmed(std::string_view text) {
  const auto plain = [](char c) { return is_ascii(c) && c > ' '; };
  if (text.empty() || (plain(text.front()) && plain(text.back()))) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : {" ", "\t", "\r", "\n", "\u00a0", "\u202f"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

/// The start of a word in quotes, without control characters.
inline std::string excerpt(std::string_view word) {
  constexpr std::size_t most = 40;
  std::u32string shown = characters_of(word.substr(0, most));
  std::ranges::replace_if(
      shown, [](char32_t c) { return c < ' ' || (c >= 0x7f && c < 0xa0); }, '?');
  return '"' + utf8_of(shown) + (word.size() > most ? "...\"" : "\"");
}

/// The line that a reader is at.
struct FilePlace {
  std::string_view file{};
  Index line = 1;

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    reject(file, ':', line, ": ", parts...);
  }

  template <Printable... Parts>
  std::string warning(const Parts&... parts) const {
    return message(file, ':', line, ": ", parts...);
  }

  /// What `read` returns. Its InputError gets this place.
  template <std::invocable Read>
  std::invoke_result_t<Read> around(const Read& read) const {
    try {
      return read();
    } catch (const InputError& error) {
      fail(error.what());
    }
  }
};

}  // namespace cbsp::detail
