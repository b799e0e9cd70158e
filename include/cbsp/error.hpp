#pragma once

#include <stdexcept>

namespace cbsp {

/// The caller's data or options are wrong. The message names the value and what would be valid.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The input is well formed, but no answer could be computed from it.
class ComputationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace cbsp
