#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/set_function.hpp>

#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The searches check their argument with this and not with a constraint, whose failure takes
/// compilers a page to explain.
template <class F>
constexpr bool check_set_function() {
  constexpr bool sized = requires(const F& f) {
    { f.size() } -> std::convertible_to<Index>;
  };
  constexpr bool callable = requires(const F& f, std::span<const Index> set) {
    { f(set) } -> std::convertible_to<double>;
  };
  static_assert(sized, "a set function needs the member: cbsp::Index size() const");
  static_assert(callable,
                "a set function needs the member: "
                "double operator()(std::span<const cbsp::Index>) const");
  return SetFunction<F>;
}

inline double checked_gain(Index item, double gain) {
  if (std::isfinite(gain)) return gain;
  throw ComputationError{
      message("the gain of item ", item, " is ", gain, ": a set function must be finite")};
}

inline double checked_bound(Index item, double bound) {
  if (!std::isnan(bound)) return bound;
  throw ComputationError{message("the bound of item ", item, " is ", bound)};
}

/// Marginals for a function that has none: a gain costs one value, and adding its item none.
template <SetFunction F>
class Differences {
 public:
  Differences(const F& f, std::vector<Index> set)
      : f_{&f}, set_{std::move(set)}, value_(f(std::span<const Index>{set_})), tried_(f.size()) {
    if (std::isfinite(value_)) return;
    throw ComputationError{message("the value of ",
                                   set_.empty() ? "the empty set" : "the placed items", " is ",
                                   value_, ": a set function must be finite")};
  }

  double value() const { return value_; }

  double gain(Index item) {
    std::vector<Index> larger = set_;
    larger.push_back(item);
    tried_[item] = {larger.size(), static_cast<double>((*f_)(std::span<const Index>{larger}))};
    return tried_[item].value - value_;
  }

  void add(Index item) {
    if (tried_[item].size != set_.size() + 1) gain(item);
    value_ = tried_[item].value;
    set_.push_back(item);
  }

 private:
  struct Tried {
    std::size_t size = 0;
    double value = 0;
  };

  const F* f_;
  std::vector<Index> set_;
  double value_;
  std::vector<Tried> tried_;
};

/// Marginals at the placed items. `value` receives the size of f there.
template <SetFunction F>
auto marginals_at(const F& f, std::span<const Index> placed, double& value) {
  std::vector<Index> set;
  std::vector<bool> seen(f.size());
  for (const Index item : placed) {
    if (!seen[item]) set.push_back(item);
    seen[item] = true;
  }
  if constexpr (Incremental<F>) {
    auto marginals = f.marginals();
    value = 0;
    for (const Index item : set) {
      value += std::abs(checked_gain(item, marginals.gain(item)));
      marginals.add(item);
    }
    return marginals;
  } else {
    Differences<F> marginals{f, std::move(set)};
    value = std::abs(marginals.value());
    return marginals;
  }
}

template <SetFunction F>
using MarginalsOf = decltype(marginals_at(std::declval<const F&>(), {}, std::declval<double&>()));

/// A function whose gains lower an energy, of which far less may be left than has been saved.
template <class F>
concept SavesEnergy = SetFunction<F> && requires(const MarginalsOf<F>& marginals) {
  MarginalsOf<F>::keeps_digits;
  { marginals.energy() } -> std::convertible_to<double>;
};

}  // namespace cbsp::detail
