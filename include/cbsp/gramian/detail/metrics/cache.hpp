#pragma once

#include <cbsp/index.hpp>

#include <any>
#include <concepts>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <utility>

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

  /// Removes the item's value and returns it.
  template <std::copyable Value>
  std::optional<Value> take(Index item) {
    const std::scoped_lock lock{mutex_};
    auto entry = content_.entries.extract(item);
    if (entry.empty()) return std::nullopt;
    content_.room += entry.mapped().second;
    return std::any_cast<Value>(std::move(entry.mapped().first));
  }

  void offer(Index item, std::any value, Index bytes) {
    const std::scoped_lock lock{mutex_};
    if (bytes > content_.room) return;
    if (content_.entries.try_emplace(item, std::move(value), bytes).second) content_.room -= bytes;
  }

 private:
  struct Content {
    Index room = 0;
    std::unordered_map<Index, std::pair<std::any, Index>> entries{};
  };

  std::mutex mutex_;
  Content content_;
};

}  // namespace cbsp::detail
