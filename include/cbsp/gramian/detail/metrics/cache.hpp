#pragma once

#include <cbsp/types.hpp>

#include <any>
#include <concepts>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Keeps a value for each item while there is room. Several threads may use it at once. The values
/// are of any type, so that the table is compiled once.
class Cache {
 public:
  explicit Cache(Index bytes) : content_{.room = bytes} {}
  Cache(const Cache& other) : content_{other.content_} {}
  Cache(Cache&& other) noexcept : content_{std::move(other.content_)} {}
  Cache& operator=(Cache other) noexcept {
    content_ = std::move(other.content_);
    return *this;
  }
  ~Cache() = default;

  template <std::copyable Value>
  std::optional<Value> find(Index item) {
    const std::scoped_lock lock{mutex_};
    if (!holds(item)) return std::nullopt;
    return *std::any_cast<Value>(&content_.entries[item].value);
  }

  /// Removes the item's value and returns it.
  template <std::copyable Value>
  std::optional<Value> take(Index item) {
    const std::scoped_lock lock{mutex_};
    if (!holds(item)) return std::nullopt;
    Entry entry = std::exchange(content_.entries[item], {});
    content_.room += entry.bytes;
    return std::move(*std::any_cast<Value>(&entry.value));
  }

  void offer(Index item, std::any value, Index bytes) {
    const std::scoped_lock lock{mutex_};
    if (bytes > content_.room || holds(item)) return;
    if (item >= std::ssize(content_.entries)) content_.entries.resize(item + 1);
    content_.entries[item] = {std::move(value), bytes};
    content_.room -= bytes;
  }

 private:
  struct Entry {
    std::any value;
    Index bytes = 0;
  };
  struct Content {
    Index room = 0;
    std::vector<Entry> entries{};  ///< By item.
  };

  bool holds(Index item) const {
    return item < std::ssize(content_.entries) && content_.entries[item].value.has_value();
  }

  std::mutex mutex_;
  Content content_;
};

}  // namespace cbsp::detail
