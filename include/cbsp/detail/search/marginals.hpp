#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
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

inline constexpr std::string_view score_rule = ": a score must be finite, or −∞ to forbid a set";

inline double checked_gain(Index item, double gain) {
  if (gain < infinity) return gain;
  throw ComputationError{
      Message{"the gain of item ", item_subject(item), " is ", gain, score_rule}};
}

inline double checked_bound(Index item, double bound) {
  if (!std::isnan(bound)) return bound;
  throw ComputationError{Message{"the bound of item ", item_subject(item), " is ", bound}};
}

/// f.beside(set) gives a callable that scores the set with one more item, for less than f takes.
template <class F>
concept Extensible = requires(const F& f, std::span<const Index> set, Index item) {
  { f.beside(set)(item) } -> std::convertible_to<double>;
};

/// Marginals for a function that has none: a gain costs one value, and adding its item none. At a
/// set that scores −∞, gains count from the last finite score, or from 0.
template <SetFunction F>
class Differences {
 public:
  Differences(const F& f, std::vector<Index> set) : f_{&f}, set_{std::move(set)}, tried_(f.size()) {
    arrive(static_cast<double>(f(std::span<const Index>{set_})));
    if (value_ < infinity) return;
    throw ComputationError{message("the value of ",
                                   set_.empty() ? "the empty set" : "the placed items", " is ",
                                   value_, score_rule)};
  }

  double value() const { return value_; }
  /// The score with an item whose gain has been taken.
  double value_with(Index item) const { return tried_[item].value; }

  double gain(Index item) {
    tried_[item] = {set_.size() + 1, score_with(item)};
    return tried_[item].value - anchor_;
  }

  void add(Index item) {
    if (tried_[item].size != set_.size() + 1) gain(item);
    set_.push_back(item);
    arrive(tried_[item].value);
  }

 private:
  struct Tried {
    std::size_t size = 0;
    double value = 0;
  };

  double score_with(Index item) const {
    if constexpr (Extensible<F>) {
      return beside_(item);
    } else {
      std::vector<Index> larger = set_;
      larger.push_back(item);
      return static_cast<double>((*f_)(std::span<const Index>{larger}));
    }
  }

  void arrive(double value) {
    value_ = value;
    if (value > -infinity) anchor_ = value;
    if constexpr (Extensible<F>) beside_ = f_->beside(set_);
  }

  const F* f_;
  std::vector<Index> set_;
  double value_ = 0;
  double anchor_ = 0;
  std::vector<Tried> tried_;
  std::function<double(Index)> beside_;
};

/// The placed items, each once.
inline std::vector<Index> placed_set(std::span<const Index> placed, Index size) {
  std::vector<Index> set;
  std::vector<bool> seen(size);
  for (const Index item : placed) {
    if (!seen[item]) set.push_back(item);
    seen[item] = true;
  }
  return set;
}

/// Marginals at a set. `value` receives f there, less f({}) if f is Incremental.
template <SetFunction F>
auto marginals_at(const F& f, const std::vector<Index>& set, double& value) {
  if constexpr (Incremental<F>) {
    auto marginals = f.marginals();
    value = 0;
    for (const Index item : set) {
      value += checked_gain(item, marginals.gain(item));
      marginals.add(item);
    }
    return marginals;
  } else {
    Differences<F> marginals{f, set};
    value = marginals.value();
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

/// The error of any score, where f knows that to be more than the score's last digits.
template <SetFunction F>
double rounding_of(const F& f) {
  if constexpr (requires { f.rounding(); }) return f.rounding();
  return 0;
}

/// It knows roughly, and without a clock, how long its gains take.
template <class F>
concept Timed = requires(const F& f) {
  { f.gains_per_second() } -> std::same_as<Index>;
};

/// The part of a level that a tie is a share of. An energy holds 1/ε for each direction that is not
/// steered, which would hide what the others cost.
template <SetFunction F>
double telling_part(const F& f, double level) {
  if constexpr (SavesEnergy<F>) return std::abs(std::remainder(level, 1 / f.epsilon()));
  return std::abs(level);
}

/// Where no item changes the score, f.lead(set, items) names the one that gets nearest to that, if
/// any gets nearer.
template <class F>
concept Guided = requires(const F& f, std::span<const Index> set) {
  { f.lead(set, set) } -> std::same_as<std::optional<Index>>;
};

}  // namespace cbsp::detail
