#pragma once

#include <array>
#include <cstddef>
#include <random>
#include <string>

namespace cbsp::test {

/// The bytes, of which there must be hundreds, after one to three small accidents.
inline std::string mutated(std::string bytes, std::mt19937& random) {
  constexpr std::array words{"0",  "-1", "1e300", "1e-300", "nan",  "\"",   ";",   "[",
                             "\n", "*",  ",",     ":",      "OPEN", "null", "\xff"};
  for (std::size_t edits = 1 + random() % 3; edits > 0; --edits) {
    const std::size_t at = random() % bytes.size(), length = 1 + random() % 20;
    switch (random() % 4) {
      case 0:
        bytes[at] = static_cast<char>(random());
        break;
      case 1:
        bytes.erase(at, length);
        break;
      case 2:
        bytes.insert(at, bytes.substr(random() % bytes.size(), length));
        break;
      default:
        bytes.replace(at, 1, words[random() % words.size()]);
    }
  }
  return bytes;
}

}  // namespace cbsp::test
