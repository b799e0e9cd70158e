#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace cbsp::detail {

/// The parts in a row, as a plain string. A subject or an option needs a Message.
template <PlainPart... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  return Message{parts...}.text();
}

[[noreturn, gnu::cold]] inline void reject_with(std::initializer_list<MessagePart> parts) {
  throw InputError{Message(parts)};
}

/// Throws an InputError with the parts as its message.
template <std::convertible_to<MessagePart>... Parts>
[[noreturn, gnu::cold]] void reject(const Parts&... parts) {
  reject_with({parts...});
}

inline Subject item_subject(Index item) { return {Subject::Kind::item, std::to_string(item)}; }

/// The warning, said of a file or a scenario.
inline Warning within(const Subject& subject, const Warning& warning) {
  return {warning.code(), {subject, ": ", warning}, warning.severity()};
}

/// Adds those of the warnings that the list lacks.
inline void add_warnings(std::vector<Warning>& all, const std::vector<Warning>& further) {
  for (const Warning& warning : further) {
    if (std::ranges::find(all, warning) == all.end()) all.push_back(warning);
  }
}

inline void check_index(std::string_view what, Index index, Index size) {
  if (index >= 0 && index < size) return;
  if (size == 0) reject(what, ' ', index, " is out of range: there are none");
  reject(what, ' ', index, " is out of range: it must be from 0 to ", size - 1);
}

/// The items in ascending order, each once.
inline std::vector<Index> distinct(std::vector<Index> items) {
  std::ranges::sort(items);
  items.erase(std::ranges::unique(items).begin(), items.end());
  return items;
}

template <class Signature>
class FunctionRef;

/// Refers to a callable, which must outlive it. A function that takes one is compiled once for all
/// its callers, and each of them costs the compiler one small function where std::function
/// costs 20.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class F>
    requires std::is_invocable_r_v<Result, const F&, Arguments...>
  FunctionRef(const F& f)
      : callable_{&f}, call_{[](const void* callable, Arguments... arguments) {
          return static_cast<Result>((*static_cast<const F*>(callable))(arguments...));
        }} {}

  Result operator()(Arguments... arguments) const { return call_(callable_, arguments...); }

 private:
  const void* callable_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace cbsp::detail
