#pragma once

#include <stdexcept>

namespace cbsp::test {

inline void promise(bool kept, const char* what) {
  if (!kept) throw std::logic_error{what};
}

}  // namespace cbsp::test
