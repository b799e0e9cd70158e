#pragma once

#include <cstdint>
#include <vector>

namespace cbsp::water::detail {

/// What a dose adds at one tap: mg/L of chlorine or, at a tap of THM, µg/L of that.
struct Reading {
  std::int32_t tap;
  float chlorine;
};

/// What a dose adds at the taps that it reaches, in the taps' order.
using Response = std::vector<Reading>;

}  // namespace cbsp::water::detail
