#pragma once

#include <cbsp/water/time.hpp>

#include <string>

namespace cbsp::water::detail {

/// An elapsed time as EPANET's reports spell it: "27:05:00".
inline std::string elapsed(Seconds time) {
  const auto sixtieths = [](Seconds::rep count) {
    return (count % 60 < 10 ? ":0" : ":") + std::to_string(count % 60);
  };
  return std::to_string(time.count() / 3600) + sixtieths(time.count() / 60) +
         sixtieths(time.count());
}

}  // namespace cbsp::water::detail
