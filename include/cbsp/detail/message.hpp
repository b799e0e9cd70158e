#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <initializer_list>
#include <locale>
#include <ostream>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace cbsp::detail {

template <class T>
concept Printable =
    std::is_object_v<T> && requires(std::ostream& out, const T& value) { out << value; };

/// Refers to a part of a message. Without its type, all messages share one piece of code.
class MessagePart {
 public:
  template <Printable Part>
  explicit MessagePart(const Part& part) : part_{&part}, spell_{spell<Part>} {}

  explicit MessagePart(const char* text) : part_{text}, spell_{spell_text} {}

  void write(std::ostream& out) const { spell_(out, part_); }

 private:
  /// The sign of a NaN says nothing, and differs between processors.
  template <Printable Part>
  static void spell(std::ostream& out, const void* address) {
    const Part& part = *static_cast<const Part*>(address);
    if constexpr (std::floating_point<Part>) {
      out << (std::isnan(part) ? std::abs(part) : part);
    } else {
      out << part;
    }
  }

  static void spell_text(std::ostream& out, const void* text) {
    out << static_cast<const char*>(text);
  }

  const void* part_;
  void (*spell_)(std::ostream&, const void*);
};

[[gnu::cold]] inline std::string in_a_row(std::initializer_list<MessagePart> parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  for (const MessagePart& part : parts) part.write(out);
  return std::move(out).str();
}

[[noreturn, gnu::cold]] inline void reject_with(std::initializer_list<MessagePart> parts) {
  throw InputError{in_a_row(parts)};
}

/// The parts in a row. Numbers are spelled the same under every locale.
template <Printable... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  return in_a_row({MessagePart{parts}...});
}

/// Throws an InputError with the parts as its message.
template <Printable... Parts>
[[noreturn, gnu::cold]] void reject(const Parts&... parts) {
  reject_with({MessagePart{parts}...});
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
