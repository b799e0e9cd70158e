#pragma once

#include <cbsp/detail/text/suggestion.hpp>
#include <cbsp/types.hpp>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

constexpr char upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c; }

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
    std::vector<std::string_view> known(numbers_.size());
    for (const auto& [name, number] : numbers_) known[number] = name;
    return cbsp::detail::suggestion(id, known);
  }

 private:
  std::unordered_map<std::string_view, Index> numbers_;
};

}  // namespace cbsp::water::detail
