#pragma once

/// \file
/// The lines and words of a user's file: what they are, and how a message shows them.

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/unicode.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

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

/// The same, as the subject of a message.
inline Message cited(std::string_view word, Subject::Kind kind = Subject::Kind::other) {
  const std::string shown = excerpt(word);
  return {'"', Subject{kind, shown.substr(1, shown.size() - 2)}, '"'};
}

/// The line that a reader is at.
struct FilePlace {
  std::string_view file{};
  Index line = 1;  ///< 0 for the file as a whole.

  Subject subject() const {
    return {Subject::Kind::place, line > 0 ? message(file, ':', line) : std::string{file}};
  }

  template <std::convertible_to<MessagePart>... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    reject(subject(), ": ", parts...);
  }

  template <std::convertible_to<MessagePart>... Parts>
  Warning warning(std::string code, const Parts&... parts) const {
    return {std::move(code), {subject(), ": ", parts...}};
  }

  /// What `read` returns. Its InputError gets this place.
  template <std::invocable Read>
  std::invoke_result_t<Read> around(const Read& read) const {
    try {
      return read();
    } catch (const InputError& error) {
      fail(error.message());
    }
  }
};

/// The text without the NULs and the Ctrl-Z that some programs pad a file's end with.
inline std::string_view unpadded(std::string_view text) {
  return text.substr(0, text.find_last_not_of(std::string_view{"\0\x1a", 2}) + 1);
}

/// Takes the first line off the text, whether it ends in LF, CR LF or CR.
inline std::string_view take_line(std::string_view& text) {
  std::size_t length = 0;
  while (length < text.size() && text[length] != '\n' && text[length] != '\r') ++length;
  const std::string_view line = text.substr(0, length);
  text.remove_prefix(length);
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return line;
}

/// Takes the first word off the line. It is empty if only blanks are left.
inline std::string_view take_word(std::string_view& line) {
  const auto blank = [&](std::size_t at) { return line[at] == ' ' || line[at] == '\t'; };
  std::size_t start = 0;
  while (start < line.size() && blank(start)) ++start;
  std::size_t end = start;
  while (end < line.size() && !blank(end)) ++end;
  const std::string_view word = line.substr(start, end - start);
  line.remove_prefix(end);
  return word;
}

/// Enough of a name's characters to tell what it resembles.
inline std::u32string leading_characters(std::string_view name) {
  return characters_of(name.substr(0, 256)).substr(0, 64);
}

/// An edit distance: a change of letter case costs 1, an insertion or deletion 2, another change 3.
inline std::size_t edit_distance(std::u32string_view a, std::u32string_view b) {
  const auto folded = [](char32_t c) { return c >= U'a' && c <= U'z' ? c - 32 : c; };
  std::vector<std::size_t> row(b.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = 2 * j;
  for (const char32_t c : a) {
    std::size_t diagonal = row[0];
    row[0] += 2;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t change = c == b[j] ? 0 : folded(c) == folded(b[j]) ? 1 : 3;
      const std::size_t best = std::min({diagonal + change, row[j] + 2, row[j + 1] + 2});
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row.back();
}

/// ` Did you mean "J-40"?` for the first of the nearest names, or nothing if none is near.
inline std::string suggestion(std::string_view word, std::span<const std::string_view> names) {
  const std::u32string start = leading_characters(word);
  std::size_t best = std::max<std::size_t>(4, start.size()) + 1;
  std::optional<std::string_view> nearest;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(start, leading_characters(name));
    if (distance >= best) continue;
    best = distance;
    nearest = name;
  }
  return nearest ? " Did you mean \"" + std::string{*nearest} + "\"?" : "";
}

/// The same for all the ways in which people type the name of one group.
inline std::string group_key(std::string_view name) {
  return lower_case(canonical(name.substr(0, name.find_last_not_of('.') + 1)));
}

}  // namespace cbsp::detail
