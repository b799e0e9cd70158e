#pragma once

#include <type_traits>

namespace cbsp::detail {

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
