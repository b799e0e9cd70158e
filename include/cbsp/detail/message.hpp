#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <locale>
#include <ostream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::detail {

template <class T>
concept Printable = requires(std::ostream& out, const T& value) { out << value; };

/// The sign of a NaN says nothing, and differs between processors.
template <Printable Part>
void spell(std::ostream& out, const Part& part) {
  if constexpr (std::floating_point<Part>) {
    out << (std::isnan(part) ? std::abs(part) : part);
  } else {
    out << part;
  }
}

/// The parts in a row. Numbers are spelled the same under every locale.
template <Printable... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (detail::spell(out, parts), ...);
  return std::move(out).str();
}

/// Throws an InputError with the parts as its message.
template <Printable... Parts>
[[noreturn, gnu::cold]] void reject(const Parts&... parts) {
  throw InputError{message(parts...)};
}

/// Adds those of the warnings that the list lacks.
inline void add_warnings(std::vector<std::string>& all, const std::vector<std::string>& further) {
  for (const std::string& warning : further) {
    if (std::ranges::find(all, warning) == all.end()) all.push_back(warning);
  }
}

inline void check_index(std::string_view what, Index index, Index size) {
  if (index >= 0 && index < size) return;
  if (size == 0) reject(what, ' ', index, " is out of range: there are none");
  reject(what, ' ', index, " is out of range: it must be from 0 to ", size - 1);
}

}  // namespace cbsp::detail
