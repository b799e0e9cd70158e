#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/utf8.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/io/id_table.hpp>
#include <cbsp/water/network.hpp>

#include <optional>
#include <string>
#include <string_view>

namespace cbsp::water {

/// Finds nodes by ID in constant time. The network's nodes must outlive it, unchanged.
/// An ID may be in UTF-8, or in the bytes that a file in a legacy code page has for it.
class NodeLookup {
 public:
  /// Throws an InputError if two nodes have the same ID.
  explicit NodeLookup(const Network& network) {
    ids_.reserve(network.nodes.size());
    for (const Node& node : network.nodes) {
      if (!ids_.add(node.id).second) cbsp::detail::reject("two nodes are named \"", node.id, '"');
    }
  }
  /// A temporary network would not outlive it.
  explicit NodeLookup(Network&&) = delete;

  /// The node's index, or nothing.
  std::optional<Index> find(std::string_view id) const {
    const std::optional<Index> node = ids_.find(id);
    return node ? node : ids_.find(cbsp::detail::from_code_page(id));
  }

  /// Throws an InputError that suggests the nearest ID if there is no such node.
  Index at(std::string_view id) const {
    if (const std::optional<Index> node = find(id)) return *node;
    const std::string shown = cbsp::detail::to_utf8(std::string{id});
    cbsp::detail::reject("the network has no node \"", shown, "\".", ids_.suggestion(shown));
  }

 private:
  detail::IdTable ids_;
};

}  // namespace cbsp::water
