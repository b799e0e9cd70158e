#pragma once

#include "context.hpp"
#include "flags.hpp"

#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

namespace cbsp::cli {

/// Whether the labels are 0, 1, 2 and so on, or there are none.
bool counts_from_zero(std::span<const std::string> labels);
/// Whether each is digits alone.
bool all_whole(std::span<const std::string> labels);
/// How users name the candidates or states of a linear system: by their labels if they have any,
/// even if those are numbers, and otherwise by their numbers from 0.
class Items {
 public:
  Items() = default;
  /// There is a label for each item, or none.
  Items(Index count, std::vector<std::string> labels);

  Index size() const { return count_; }
  bool labelled() const { return !labels_.empty(); }

  std::optional<Index> find(const std::string& name) const;
  /// Throws an InputError if no item has the name.
  Index at(const std::string& name) const;

  std::string name(Index item) const;
  std::vector<std::string> names(std::span<const Index> items) const;

  /// The items of a list, of `@FILE` or of held numbers from 0, in their order and each once. An
  /// error starts with the flag.
  std::vector<Index> resolve(const Value& list, const std::string& flag, Context& context) const;

  /// The costs in a file or a held matrix, by item: those of the items that its rows name, or
  /// without names of all items in order.
  std::vector<std::optional<double>> read_costs(const Value& source, Context& context) const;

  /// The library's message, with the label after the number of an item.
  Message with_labels(const Message& whole) const;

 private:
  Index count_ = 0;
  std::vector<std::string> labels_;
  std::unordered_map<std::string, Index> numbers_;
};

}  // namespace cbsp::cli
