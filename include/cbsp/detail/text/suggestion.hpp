#pragma once

#include <cbsp/detail/text/utf8.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::detail {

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

}  // namespace cbsp::detail
