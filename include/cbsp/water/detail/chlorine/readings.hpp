#pragma once

#include <cstdint>
#include <vector>

namespace cbsp::water::detail {

/// What a dose adds at one tap, in mg/L.
struct Reading {
  std::int32_t tap;
  float chlorine;
};

/// What a dose adds at the taps that it reaches, in the taps' order.
using Response = std::vector<Reading>;

}  // namespace cbsp::water::detail
