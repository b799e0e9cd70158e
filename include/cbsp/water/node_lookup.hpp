#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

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

namespace cbsp::water {

/// Finds nodes by ID in constant time. The network's nodes must outlive it, unchanged.
/// An ID may be in UTF-8, or in the bytes that a file in a legacy code page has for it.
class NodeLookup {
 public:
  /// Throws an InputError if two nodes have the same ID.
  explicit NodeLookup(const Network& network) {
    ids_.reserve(network.nodes.size());
    for (const Node& node : network.nodes) {
      if (!ids_.add(node.id).second)
        detail::reject("two nodes are named \"", Subject{Subject::Kind::node, node.id}, '"');
    }
  }
  /// A temporary network would not outlive it.
  explicit NodeLookup(Network&&) = delete;

  /// The node's index, or nothing.
  std::optional<Index> find(std::string_view id) const {
    const std::optional<Index> node = ids_.find(id);
    return node ? node : ids_.find(detail::from_code_page(id));
  }

  /// Throws an InputError that suggests the nearest ID if there is no such node.
  Index at(std::string_view id) const {
    if (const std::optional<Index> node = find(id)) return *node;
    const std::string shown = detail::to_utf8(std::string{id});
    detail::reject("the network has no node \"", Subject{Subject::Kind::node, shown}, "\".",
                   ids_.suggestion(shown));
  }

 private:
  detail::IdTable ids_;
};

}  // namespace cbsp::water
