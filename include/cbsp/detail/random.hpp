#pragma once

#include <cbsp/types.hpp>

#include <cstdint>
#include <random>
#include <span>
#include <utility>

namespace cbsp::detail {

/// Draws that are the same on every standard library: the engine is specified to the bit, but the
/// distributions and std::shuffle are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_{seed} {}

  /// From 0 to size − 1. The bias is below size / 2^64.
  Index below(Index size) {
    return static_cast<Index>(engine_() % static_cast<std::uint64_t>(size));
  }

  /// In [0, 1).
  double unit() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  /// Moves a random one of the items from `position` on to that position, and returns it.
  Index draw(std::span<Index> items, Index position) {
    std::swap(items[position], items[position + below(std::ssize(items) - position)]);
    return items[position];
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace cbsp::detail
