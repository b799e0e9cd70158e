#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 1);
  asm volatile("");  // Or GCC finds that the callers have no effect, and drops them.
#endif
}

/// A row of cells from end 0 to end 1, which grows and shrinks at both.
template <std::copyable Cell>
class CellRing {
 public:
  explicit CellRing(const Cell& only) : cells_(2, only) {}

  std::size_t size() const { return count_; }
  bool empty() const { return count_ == 0; }

  /// Counted from end 0.
  Cell& operator[](std::size_t i) { return cell(ends_[0] + i); }
  const Cell& operator[](std::size_t i) const { return cell(ends_[0] + i); }

  /// Of an empty row, one that it once had.
  Cell& at(int end) { return cell(ends_[end]); }

  void pop(int end) {
    --count_;
    ends_[end] -= outward(end);
  }

  /// A further cell, for the caller to fill.
  Cell& push(int end) {
    if (count_ == mask_ + 1) grow();
    ++count_;
    return cell(ends_[end] += outward(end));
  }

  /// Asks the cache for the cells that so many steps touch, if water leaves at that end. A city's
  /// cells do not fit it.
  void prefetch_ends(int end, std::size_t steps) const {
    constexpr std::size_t line = 64;
    constexpr std::size_t per_line = sizeof(Cell) < line ? line / sizeof(Cell) : 1;
    constexpr std::size_t most = sizeof(Cell) > 2 * line ? 2 : 11;
    const std::size_t last = std::min({steps, mask_, most});
    for (std::size_t ahead = 0; ahead <= last; ahead += per_line) {
      for (const std::size_t position : ends_) {
        const auto* bytes = reinterpret_cast<const char*>(&cell(position - ahead * outward(end)));
        for (std::size_t offset = 0; offset < sizeof(Cell); offset += line)
          prefetch(bytes + offset);
      }
    }
  }

 private:
  /// −1 or +1, modulo the ring's size.
  static std::size_t outward(int end) { return static_cast<std::size_t>(end) * 2 - 1; }

  Cell& cell(std::size_t position) { return cells_[position & mask_]; }
  const Cell& cell(std::size_t position) const { return cells_[position & mask_]; }

  void grow() {
    std::vector<Cell> wider(2 * count_, cells_.front());
    for (std::size_t i = 0; i < count_; ++i) wider[i] = (*this)[i];
    cells_ = std::move(wider);
    mask_ = cells_.size() - 1;
    ends_ = {0, count_ - 1};
  }

  std::vector<Cell> cells_;  ///< Its size is a power of 2.
  std::size_t mask_ = 1;
  std::size_t count_ = 1;
  std::array<std::size_t, 2> ends_{0, 0};
};

}  // namespace cbsp::water::detail
