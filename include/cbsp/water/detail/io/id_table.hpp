#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/io/encoding.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

constexpr char upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c; }

/// Enough of an ID's characters to tell what it resembles.
inline std::u32string leading_characters(std::string_view id) {
  constexpr std::size_t enough = 64;
  std::u32string characters;
  while (!id.empty() && characters.size() < enough) {
    const std::optional<char32_t> c = take_utf8(id);
    if (!c) break;
    characters += *c;
  }
  return characters;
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

/// Numbers IDs in the order of their arrival. The IDs' characters must outlive it.
class IdTable {
 public:
  /// The ID's number, and whether it is new.
  std::pair<Index, bool> add(std::string_view id) {
    const auto [entry, added] = numbers_.try_emplace(id, std::ssize(numbers_));
    return {entry->second, added};
  }

  std::optional<Index> find(std::string_view id) const {
    const auto entry = numbers_.find(id);
    return entry == numbers_.end() ? std::nullopt : std::optional{entry->second};
  }

  void reserve(std::size_t count) { numbers_.reserve(count); }

  /// ` Did you mean "J-40"?`, or nothing if no ID is near.
  std::string suggestion(std::string_view id) const {
    const std::u32string start = leading_characters(id);
    std::pair<std::size_t, Index> best{std::max<std::size_t>(4, start.size()) + 1, 0};
    std::optional<std::string_view> nearest;
    for (const auto& [known, number] : numbers_) {
      const std::pair rank{edit_distance(start, leading_characters(known)), number};
      if (rank >= best) continue;
      best = rank;
      nearest = known;
    }
    return nearest ? " Did you mean \"" + std::string{*nearest} + "\"?" : "";
  }

 private:
  std::unordered_map<std::string_view, Index> numbers_;
};

}  // namespace cbsp::water::detail
